"""What is released keeps working: lines are added to `public_surface.txt`, and never removed."""

import inspect
import typing

from pydantic import BaseModel

import mcfatigue
from mcfatigue import plots
from mcfatigue.execution.profile import Profile
from mcfatigue.execution.status import Status
from mcfatigue.records.damage import DamageEstimate
from mcfatigue.records.sizing import MeasurementSize
from tests.support import ROOT, command_flags


def keys(prefix, annotation):
    """Dotted keys, and the names that they may be set to."""
    if typing.get_origin(annotation) is typing.Literal:
        yield from (f"{prefix} = {choice}" for choice in typing.get_args(annotation))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if annotation.__name__ == "Distribution" and not prefix.endswith("critical_damage"):
            yield f"{prefix} ~"
            return
        for name, field in annotation.model_fields.items():
            yield f"{prefix}.{name}"
            yield from keys(f"{prefix}.{name}", field.annotation)
    else:
        for part in typing.get_args(annotation):
            yield from keys(prefix, part)


def surface():
    for module in (mcfatigue, plots):
        for name in module.__all__:
            member = getattr(module, name)
            parameters = inspect.signature(member).parameters if inspect.isfunction(member) else ()
            yield f"{module.__name__}.{name} {' '.join(parameters)}".rstrip()
    for command, flags in command_flags().items():
        yield from (f"mcfatigue {command} {flag}".rstrip() for flag in ("", *flags))
    for command, kind in (
        ("damage", DamageEstimate),
        ("size", MeasurementSize),
        ("status", Status),
    ):
        yield from (f"json {command}.{name}" for name in kind.__annotations__)
    yield from keys("study", mcfatigue.Study)
    yield from keys("cluster", Profile)


def test_public_names_flags_and_keys_are_pinned():
    assert set(surface()) == set((ROOT / "tests" / "public_surface.txt").read_text().splitlines())
