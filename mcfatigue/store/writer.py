"""Filling a store, in an order that a crash at any point leaves safe to resume.

`complete` is cleared before anything else changes, and set only when all else is on the disk.
Parts need no such care: each carries its checksum.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from zlib import crc32

import numpy as np

from mcfatigue.analyses.plan import Plan
from mcfatigue.arrays import Array
from mcfatigue.errors import InputError, RunError
from mcfatigue.store.encoding import CONSOLIDATED
from mcfatigue.store.folder import Folder
from mcfatigue.store.identity import (
    identify,
    installed_versions,
    require_same_release,
    require_same_study,
    version_warnings,
)
from mcfatigue.store.layout import WORK, divide, root_files, skeleton_files
from mcfatigue.store.manifest import Manifest, read_manifest, require_ours
from mcfatigue.store.parts import Index, StageParts
from mcfatigue.store.summaries import Summaries, summary_files, summary_warnings
from mcfatigue.store.survey import survey, survey_parts

# All that `--overwrite` removes, the index first. Files that the user put beside them stay.
_RESULTS = (
    *(CONSOLIDATED, ".zattrs", ".zgroup", WORK, "checks"),
    *("load", "dispersion", "reliability", "fatigue_limit", "crack_map"),
)


class StoreWriter:
    """Making one only reads, and refuses a store that the plan cannot continue.

    Call `begin` under the store's lease.
    """

    def __init__(self, folder: Folder, plan: Plan, *, overwrite: bool = False) -> None:
        self.folder, self._plan, self._overwrite = folder, plan, overwrite
        self._fresh = Manifest(*identify(plan), installed_versions(), divide(plan))
        stored = self._stored()
        self.is_new = stored is None
        self.manifest = self._fresh if stored is None else self._continued(stored)
        self.missing: dict[str, Array] = {}
        self.damaged: list[str] = []

    def begin(self) -> None:
        """Make the store ready for what is `missing`. A finished, sound one stays as it is."""
        stored = self._stored()
        if stored is None:
            self._create()
            return
        found = survey(self.folder, stored)
        self.damaged = found.damaged
        if stored.complete and stored.sizes == self._fresh.sizes and not found.damaged:
            self.manifest = stored
            self._mend(stored.files())
            return
        require_same_release(self.folder.location, stored)
        self.manifest = self._continued(stored)
        self.folder.write(replace(stored, complete=False, checksums={}).files(), durable=True)
        skeleton = self._write_skeleton()
        parts = {output.path for stage in stored.stages for output in stage.outputs.values()}
        summaries = {key.rpartition("/")[0] for key in stored.checksums if key not in skeleton}
        unsound = (key for key in found.damaged if key.rpartition("/")[0] in parts)
        self.folder.remove(chain(sorted(summaries - {""}), unsound, self._outdated(stored)))
        self.folder.write(self.manifest.files(), durable=True)
        if self.manifest.stages != stored.stages:
            found = survey_parts(self.folder, self.manifest.stages, complete=False)
        self.missing = found.missing

    def results(self, group: str, case: Index) -> "StoredResults":
        return StoredResults(
            self.folder, [s for s in self.manifest.stages if s.group == group], case
        )

    def record_sources(self, stage: StageParts, sources: Iterable[str]) -> None:
        """Before its first part: which stages make this one outdated when they grow."""
        known = self.manifest.sources.get(stage.label, [])
        if new := sorted(set(sources) - set(known)):
            merged = self.manifest.sources | {stage.label: known + new}
            self.manifest = replace(self.manifest, sources=merged)
            self.folder.write(self.manifest.files(), durable=True)

    def put(self, stage: StageParts, case: Index, parts: Mapping[int, Sequence[bytes]]) -> None:
        self.folder.write(
            {
                stage.key(name, case, part): file
                for part, files in parts.items()
                for name, file in zip(stage.outputs, files, strict=True)
            }
        )
        self.missing[stage.label][case][list(parts)] = False

    def finish(self, summaries: Summaries) -> None:
        if any(flags.any() for flags in self.missing.values()):
            raise RuntimeError("a store with missing parts cannot be finished")
        plan, manifest = self._plan, replace(self.manifest, complete=True)
        concluded = summary_files(plan, summaries)
        self.folder.write(concluded)
        files = skeleton_files(plan, manifest.stages) | concluded
        self.folder.flush(chain(files, *(stage.keys() for stage in manifest.stages)))
        root = root_files(plan, manifest, files, summary_warnings(plan, summaries))
        checksums = {key: crc32(file) for key, file in (files | root).items()}
        self.manifest = replace(manifest, checksums=checksums)
        self.folder.write(root | self.manifest.files(), durable=True)

    def _stored(self) -> Manifest | None:
        if self._overwrite:
            require_ours(self.folder)
            return None
        stored = read_manifest(self.folder)
        if stored is not None:
            require_same_study(self.folder.location, stored, self._fresh)
            if not stored.complete or stored.sizes != self._fresh.sizes:
                require_same_release(self.folder.location, stored)
        return stored

    def _create(self) -> None:
        if self._overwrite:
            try:
                old = read_manifest(self.folder)
            except InputError:
                old = None
            if old is not None:
                self.folder.write(replace(old, complete=False, checksums={}).files(), durable=True)
            self.folder.remove([*_RESULTS, *self._plan.stages])
        self.manifest = self._fresh
        self.folder.write(self.manifest.files(), durable=True)
        self._write_skeleton()
        self.missing = {
            stage.label: np.ones((*stage.sweep_shape, stage.count), bool)
            for stage in self.manifest.stages
        }

    def _continued(self, stored: Manifest) -> Manifest:
        """The plan's manifest, with the size of the parts that are already there."""
        sizes = {stage.label: stage.chunks_per_part for stage in stored.stages}
        stages = [
            replace(stage, chunks_per_part=sizes.get(stage.label, stage.chunks_per_part))
            for stage in self._fresh.stages
        ]
        warnings = stored.warnings + version_warnings(stored, self._fresh)
        return replace(self._fresh, stages=stages, sources=stored.sources, warnings=warnings)

    def _outdated(self, stored: Manifest) -> Iterator[str]:
        """The last, partial part of a stage that grows, and all of those that were made from it."""
        stages = {stage.label: stage for stage in self.manifest.stages}
        changed: set[str] = set()
        for old in stored.stages:
            new = stages.get(old.label)
            if (
                new is None
                or replace(new, items=old.items) != old
                or changed.intersection(stored.sources.get(old.label, ()))
            ):
                yield from old.keys()
            elif new.items != old.items:
                yield from old.keys(min(old.items, new.items) // old.items_per_part)
            else:
                continue
            changed.add(old.label)

    def _write_skeleton(self) -> dict[str, bytes]:
        skeleton = skeleton_files(self._plan, self.manifest.stages)
        self.folder.write(root_files(self._plan, self.manifest, skeleton), durable=True)
        self.folder.write(skeleton)
        return skeleton

    def _mend(self, files: Mapping[str, bytes]) -> None:
        wrong = {key: file for key, file in files.items() if self.folder.read(key) != file}
        self.folder.write(wrong, durable=True)


class StoredResults:
    """The `Results` of one analysis in one case. `sources` are the stages that were read."""

    def __init__(self, folder: Folder, stages: Sequence[StageParts], case: Index) -> None:
        self._folder, self._case = folder, case
        self._stage_of = {name: stage for stage in stages for name in stage.outputs}
        self.sources: set[str] = set()

    def read(self, name: str) -> Array:
        empty = np.empty((*self._stage_of[name].outputs[name].shape, 0))
        return np.concatenate([empty, *self.chunks(name)], axis=-1)

    def chunks(self, name: str) -> Iterator[Array]:
        stage = self._stage_of[name]
        self.sources.add(stage.label)
        keys = (stage.key(name, self._case, part) for part in range(stage.count))
        for part, file in enumerate(self._folder.read_many(keys)):
            if file is None or not stage.is_intact(name, file):
                raise RunError(
                    f"{stage.key(name, self._case, part)} in {self._folder.location} was damaged "
                    "during the run. Run the same command again to compute it anew."
                )
            yield from stage.decode(name, part, file)
