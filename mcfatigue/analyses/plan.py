"""From a study to its analyses, at every point of the sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from hashlib import file_digest, sha256
from pathlib import Path
from typing import Any

from mcfatigue.analyses import ANALYSES, module_of
from mcfatigue.analyses.fingerprints import method_fingerprints
from mcfatigue.analyses.padding import padded_alike
from mcfatigue.analyses.protocol import Analysis, Stage
from mcfatigue.errors import InputError
from mcfatigue.loads.sampling import SAMPLING
from mcfatigue.portable import is_litter
from mcfatigue.readers.snapshot import Snapshot
from mcfatigue.study.damage_table import as_sampled
from mcfatigue.study.numbers import uncertain_numbers
from mcfatigue.study.schema import ANALYSIS_KEYS, Study
from mcfatigue.study.sweep import sweep_notes, sweep_points
from mcfatigue.study.unused import unused_keys, unused_warning

# Raising one of these extends a run; any other change makes it another study.
EXTENDABLE_KEYS = tuple(
    f"{name}.{key}" for name, keys in ANALYSIS_KEYS.items() for key in keys.extendable
)
# So does lowering one of these.
TOLERANCE_KEYS = tuple(
    f"{name}.{key}" for name, keys in ANALYSIS_KEYS.items() for key in keys.tolerances
)


@dataclass(frozen=True)
class SweepPoint:
    """One point of the sweep. Without a sweep there is one, with an empty index and label."""

    index: tuple[int, ...]
    label: str
    analyses: Sequence[Analysis]


@dataclass(frozen=True)
class Plan:
    """All cases have the same analyses, coordinates and stages (take them from `stages`)."""

    study: Study
    cases: Sequence[SweepPoint]
    # Analysis -> its stages, with one chunk size for the whole sweep.
    stages: Mapping[str, Sequence[Stage]]
    # Study key of each input file -> its SHA-256.
    input_hashes: Mapping[str, str]
    # What was understood of the input files, to show before the run.
    notes: Sequence[str]
    # Of keys that have no effect.
    warnings: Sequence[str] = ()
    # Study key of each input that is in no file -> its bytes, for the store to keep.
    kept_inputs: Mapping[str, bytes] = field(default_factory=dict)
    # Name of each of the user's own methods -> a digest of its results.
    fingerprints: Mapping[str, str] = field(default_factory=dict)


def plan_study(study: Study, *, sampling: int = SAMPLING) -> Plan:
    """Read the input files and build every analysis, or raise `InputError`.

    An earlier `sampling` gives the blocks of a store that was begun with it.
    """
    modules = [module_of(name, "analysis") for name in ANALYSES if _is_wanted(study, name)]
    for module in modules:
        study = module.completed(study) if hasattr(module, "completed") else study
    cases = []
    notes: dict[str, None] = {}
    unused = []
    for index, label, point in sweep_points(study):
        if sampling != SAMPLING:
            point = point.model_copy(update={"damage": as_sampled(point.damage, sampling)})
        try:
            analyses = [module.plan(point) for module in modules]
        except InputError as error:
            raise InputError(f"With {label}: {error}" if label else str(error)) from None
        cases.append(SweepPoint(index, label, analyses))
        unused.append(set(unused_keys(point, _uses(analyses))))
        for analysis in analyses:
            notes.update(dict.fromkeys(getattr(analysis, "notes", ())))
    alike = zip(
        *map(padded_alike, zip(*(case.analyses for case in cases), strict=True)), strict=True
    )
    cases = [replace(case, analyses=own) for case, own in zip(cases, alike, strict=True)]
    _require_one_layout(cases)
    stages = {
        same[0].name: [
            min(versions, key=lambda stage: stage.items_per_chunk)
            for versions in zip(*(analysis.stages for analysis in same), strict=True)
        ]
        for same in zip(*(case.analyses for case in cases), strict=True)
    }
    hashes = {key: file_hash(path) for key, path in study.input_files().items()}
    warnings = [unused_warning(key) for key in sorted(set.intersection(*unused))]
    all_notes = [*notes, *sweep_notes(study), *_held_notes(study)]
    kept = {key: one.content for key, one in study.inputs().items() if isinstance(one, Snapshot)}
    return Plan(study, cases, stages, hashes, all_notes, warnings, kept, method_fingerprints(study))


def _uses(analyses: Sequence[Analysis]) -> dict[str, bool]:
    uses: dict[str, bool] = {}
    for analysis in analyses:
        uses |= {key: used or uses.get(key, False) for key, used in analysis.uses.items()}
    return uses


def _held_notes(study: Study) -> list[str]:
    if study.reliability is not None:
        return []
    return [
        f"The scatter of {number.name} has no effect: without [reliability] it is held at its mean."
        for number in uncertain_numbers(study)
    ]


def _is_wanted(study: Study, analysis: str) -> bool:
    if analysis in ANALYSIS_KEYS:
        return analysis in study.analysis_tables()
    return module_of(analysis, "keys").is_wanted(study)


def _require_one_layout(cases: Sequence[SweepPoint]) -> None:
    def layout(case: SweepPoint) -> list[Any]:
        return [
            (
                {name: list(labels) for name, labels in analysis.coordinates.items()},
                [(stage.name, stage.items, stage.outputs) for stage in analysis.stages],
            )
            for analysis in case.analyses
        ]

    for case in cases[1:]:
        if layout(case) != layout(cases[0]):
            raise InputError(
                f"sweep: the results with {case.label} have other dimensions than those with "
                f"{cases[0].label}, so they cannot share a store. Run them as separate studies."
            )


def file_hash(path: Path) -> str:
    """SHA-256 of a file, or of the files of a folder in order."""
    if path.is_dir():
        # Windows would sort paths without their case.
        members = sorted(path.rglob("*"), key=lambda member: member.parts)
        parts = (file_hash(one) for one in members if one.is_file() and not is_litter(one.name))
        return sha256("".join(parts).encode()).hexdigest()
    try:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check its name.") from None
