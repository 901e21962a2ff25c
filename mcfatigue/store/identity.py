"""Whether the results in a store may be continued by a plan."""

import json
from collections.abc import Collection
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from mcfatigue.analyses.plan import EXTENDABLE_KEYS, TOLERANCE_KEYS, Plan
from mcfatigue.errors import InputError
from mcfatigue.loads.sampling import SAMPLING, WITHOUT_ENVELOPES, WITHOUT_SYNTHESIS
from mcfatigue.store.inputs import input_digests
from mcfatigue.store.manifest import Manifest
from mcfatigue.study.file import dotted_keys
from mcfatigue.version import __version__

# Their releases may round differently.
_NUMERICAL = ("numpy", "scipy", "numba")
REMEDY = "It was left as it is. Name another output, or replace it with --overwrite."
_ABSENT = "not given"


def identify(plan: Plan) -> tuple[dict[str, Any], dict[str, float]]:
    """The study by dotted key with files by content, and apart from it the sizes that may grow."""
    identity = _without_paths(dotted_keys(plan.study.resolved()), _paths(plan))
    for key, digests in input_digests(plan).items():
        several = not isinstance(digests, str)
        identity[key] = f"{'files' if several else 'a file'} with SHA-256 {digests}"
    for name, found in plan.fingerprints.items():
        identity[f"the method {name}"] = f"a function whose results have the digest {found}"
    identity["the order of [sweep]"] = list(plan.study.sweep)
    sizes = {key: identity.pop(key) for key in EXTENDABLE_KEYS if key in identity}
    for key in filter(identity.__contains__, TOLERANCE_KEYS):
        sizes[key], identity[key] = identity[key], "given"
    return identity, sizes


def digest(*values: Any) -> str:
    return sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def installed_versions() -> dict[str, str]:
    packages = {name: version(name) for name in _NUMERICAL}
    return {"mcfatigue": __version__, "python": python_version(), **packages}


def require_same_study(location: str, stored: Manifest, wanted: Manifest, plan: Plan) -> None:
    """A key that the store does not know, and that is at its default here, makes no difference."""
    tables = plan.study.model_dump(mode="json", exclude_none=True, exclude_defaults=True)
    chosen, resolved = dotted_keys(tables), dotted_keys(plan.study.resolved())
    for key in stored.identity | wanted.identity:
        old, new = (side.identity.get(key, _ABSENT) for side in (stored, wanted))
        if key not in stored.identity and key in resolved and key not in chosen:
            table = key.partition(".")[0]
            if table not in plan.stages or any(k.startswith(f"{table}.") for k in stored.identity):
                continue
        if not _same(old, new, chosen.get(key, new)):
            raise InputError(
                f"{location} holds another study: {key} is {old} there, and {new} here. {REMEDY}"
            )
    for key, size in stored.sizes.items():
        if wanted.sizes[key] > size if key in TOLERANCE_KEYS else wanted.sizes[key] < size:
            raise InputError(
                f"{location} holds a larger run: {key} is {size} there, and {wanted.sizes[key]} "
                f"here. A run can only be extended. {REMEDY}"
            )


def require_same_sampling(location: str, stored: Manifest) -> None:
    if stored.sampling not in (SAMPLING, WITHOUT_ENVELOPES, WITHOUT_SYNTHESIS):
        old = stored.versions["mcfatigue"]
        raise InputError(
            f"{location} was computed by mcfatigue {old}, and {__version__} draws other "
            f"samples. To go on with it, install {old}. {REMEDY}"
        )


def version_warnings(stored: Manifest, wanted: Manifest) -> list[str]:
    return [
        f"Begun with {name} {stored.versions[name]} and continued with {wanted.versions[name]}: "
        "the last digits may differ from those of a fresh run."
        for name in _NUMERICAL
        if stored.versions[name] != wanted.versions[name]
    ]


def _same(old: Any, new: Any, chosen: Any) -> bool:
    """For tables within lists too. `chosen` is `new` without the keys that are at their default."""
    values = (old, new, chosen)
    if all(isinstance(one, list) for one in values) and len(old) == len(new) == len(chosen):
        return all(map(_same, old, new, chosen))
    if all(isinstance(one, dict) for one in values):
        return all(
            key in old and key in new and _same(old[key], new[key], chosen.get(key, new[key]))
            for key in old | chosen
        )
    return old == new


def _paths(plan: Plan) -> set[str]:
    named: Collection[Any] = plan.study.input_files().values()
    return {str(path) for one in named for path in ([one] if isinstance(one, Path) else one)}


def _without_paths(value: Any, paths: Collection[str]) -> Any:
    """A study is the same wherever its files lie."""
    if isinstance(value, dict):
        return {key: _without_paths(item, paths) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_paths(item, paths) for item in value]
    return "a file" if isinstance(value, str) and value in paths else value
