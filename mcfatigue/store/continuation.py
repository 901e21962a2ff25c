"""The manifest of a new store, and what a plan keeps of an existing one."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

from mcfatigue.analyses.plan import Plan, plan_study
from mcfatigue.loads.sampling import SAMPLING
from mcfatigue.store.corrections import CORRECTIONS, Correction
from mcfatigue.store.identity import digest, identify, installed_versions, version_warnings
from mcfatigue.store.inputs import kept_digests
from mcfatigue.store.layout import divide, groups
from mcfatigue.store.manifest import Manifest
from mcfatigue.store.parts import StageParts


def new_manifest(plan: Plan) -> Manifest:
    identity, sizes = identify(plan)
    corrected = [correction.name for correction in CORRECTIONS]
    study_id, stages = digest(identity, SAMPLING, corrected), divide(plan)
    return Manifest(
        identity,
        sizes,
        study_id,
        SAMPLING,
        installed_versions(),
        groups(plan),
        [_bound(stage, stages, study_id) for stage in stages],
        inputs=kept_digests(plan),
        corrected=corrected,
    )


def as_begun(plan: Plan, manifest: Manifest) -> Plan:
    """The plan that computes the store's blocks in the way in which its first ones were."""
    if manifest.sampling != SAMPLING:
        return replace(plan, cases=plan_study(plan.study, sampling=manifest.sampling).cases)
    return plan


@dataclass(frozen=True)
class Continuation:
    """From the `stored` manifest to `manifest`. The stages in `kept` keep their parts."""

    stored: Manifest
    manifest: Manifest
    kept: Collection[str]
    # What is computed again, and why.
    notes: Sequence[str]

    @classmethod
    def of(
        cls, stored: Manifest, fresh: Manifest, corrections: Sequence[Correction]
    ) -> "Continuation":
        """A kept stage has the chunks that it was begun with, whatever the plan would choose."""
        earlier = {stage.label: stage for stage in stored.stages}
        spoiled = set(chain.from_iterable(correction.spoils for correction in corrections))
        notes = [correction.mended_note for correction in corrections]
        study_id = stored.study_id or fresh.study_id
        stages, kept, changed_groups = [], set(), set()
        for stage in fresh.stages:
            old = earlier.get(stage.label)
            # A stage is made from those before it in its group.
            usable = stage.label not in spoiled and stage.group not in changed_groups
            if old and usable and old.outputs == stage.outputs:
                # An extended run finds anew where to stop.
                stops = old.stops if stored.sizes == fresh.sizes else {}
                stages.append(replace(old, items=stage.items, stops=stops))
                kept.add(stage.label)
            else:
                stages.append(_bound(stage, fresh.stages, study_id))
                if old and usable:
                    notes.append(f"{stage.label} has other outputs now, and is computed again.")
            if old and (stage.label not in kept or old.items != stage.items):
                changed_groups.add(stage.group)
        manifest = replace(
            fresh,
            study_id=study_id,
            sampling=stored.sampling,
            stages=stages,
            notes=stored.notes + notes,
            warnings=stored.warnings + version_warnings(stored, fresh),
        )
        return cls(stored, manifest, kept, notes)

    def outdated_files(self) -> Iterator[str]:
        """Every stage that is not kept, and the last, partial part of one that grows."""
        items = {stage.label: stage.items for stage in self.manifest.stages}
        for old in self.stored.stages:
            if old.label not in self.kept:
                yield from old.keys()
            elif items[old.label] != old.items:
                yield from old.keys(min(old.items, items[old.label]) // old.items_per_part)


def _bound(stage: StageParts, stages: Sequence[StageParts], study_id: str) -> StageParts:
    before = stages[: [one.label for one in stages].index(stage.label)]
    sources = [one.items for one in before if one.group == stage.group]
    return replace(stage, binding=digest(study_id, stage.label, sources))
