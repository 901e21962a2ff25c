"""Whether the results in a store may be continued by a plan."""

from importlib.metadata import version
from platform import python_version
from typing import Any

from mcfatigue.analyses.plan import EXTENDABLE_KEYS, Plan
from mcfatigue.errors import InputError
from mcfatigue.store.manifest import Manifest
from mcfatigue.study.file import dotted_keys
from mcfatigue.version import __version__

# Their releases may round differently.
_NUMERICAL = ("numpy", "scipy", "numba")
_REMEDY = "It was left as it is. Name another output, or replace it with --overwrite."


def identify(plan: Plan) -> tuple[dict[str, Any], dict[str, int]]:
    """The study by dotted key with files by content, and apart from it the sizes that may grow."""
    identity = dotted_keys(plan.study.resolved())
    identity |= {key: f"a file with SHA-256 {digest}" for key, digest in plan.input_hashes.items()}
    identity["the order of [sweep]"] = list(plan.study.sweep)
    return identity, {key: identity.pop(key) for key in EXTENDABLE_KEYS if key in identity}


def installed_versions() -> dict[str, str]:
    packages = {name: version(name) for name in _NUMERICAL}
    return {"mcfatigue": __version__, "python": python_version(), **packages}


def require_same_study(location: str, stored: Manifest, wanted: Manifest) -> None:
    for key in stored.identity | wanted.identity:
        old, new = (side.identity.get(key, "not given") for side in (stored, wanted))
        if old != new:
            raise InputError(
                f"{location} holds another study: {key} is {old} there, and {new} here. {_REMEDY}"
            )
    for key, size in stored.sizes.items():
        if wanted.sizes[key] < size:
            raise InputError(
                f"{location} holds a larger run: {key} is {size} there, and {wanted.sizes[key]} "
                f"here. A run can only be extended. {_REMEDY}"
            )


def require_same_release(location: str, stored: Manifest) -> None:
    if (old := stored.versions["mcfatigue"]) != __version__:
        raise InputError(
            f"{location} was computed by mcfatigue {old}, and {__version__} may draw other "
            f"samples. To go on with it, install {old}. {_REMEDY}"
        )


def version_warnings(stored: Manifest, wanted: Manifest) -> list[str]:
    return [
        f"Begun with {name} {stored.versions[name]} and continued with {wanted.versions[name]}: "
        "the last digits may differ from those of a fresh run."
        for name in _NUMERICAL
        if stored.versions[name] != wanted.versions[name]
    ]
