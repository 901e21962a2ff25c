"""Filling a store, in an order that a crash at any point leaves safe to resume.

`complete` is cleared before anything else changes, and set only when all else is on the disk.
Parts need no such care: each carries its checksum and its tag.
"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from itertools import chain
from zlib import crc32

import numpy as np

from mcfatigue.analyses.plan import Plan
from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.store.access import Admissions, open_to_workers
from mcfatigue.store.continuation import Continuation, new_manifest
from mcfatigue.store.corrections import Correction, corrections_to_make, require_sound_blocks
from mcfatigue.store.encoding import CONSOLIDATED
from mcfatigue.store.fence import Fence
from mcfatigue.store.folder import Folder
from mcfatigue.store.identity import require_same_sampling, require_same_study
from mcfatigue.store.inputs import INPUTS, input_files
from mcfatigue.store.layout import WORK, root_files, skeleton_files
from mcfatigue.store.manifest import Manifest, manifest_repairs, read_manifest, require_ours
from mcfatigue.store.parts import Delivery, Index, StageParts
from mcfatigue.store.summaries import Summaries, summary_files, summary_warnings
from mcfatigue.store.survey import survey, survey_parts

Computed = tuple[StageParts, Index, Delivery]


class StoreWriter:
    """Making one only reads, and refuses a store that the plan cannot continue."""

    def __init__(self, folder: Folder, plan: Plan, *, overwrite: bool = False) -> None:
        self.folder, self._plan, self._overwrite = folder, plan, overwrite
        self.manifest = self._fresh = new_manifest(plan)
        stored = self._stored()
        self.is_new = stored is None
        if stored is not None:
            corrections = corrections_to_make(folder, stored, plan)
            if not self._is_finished(stored, corrections):
                self.manifest = self._continue(stored, corrections).manifest
        self.missing: dict[str, Array] = {}
        # As `missing`: the parts that workers have written, and flushed.
        self._flushed: dict[str, Array] = {}
        self.damaged: list[str] = []
        # What `begin` found that it has to compute again, and why.
        self.notes: Sequence[str] = ()

    def begin(self, fence: Fence) -> None:
        """Make the store ready for what is `missing`. A finished, sound one stays as it is."""
        self._fence = fence
        stored = self._stored()
        if stored is None:
            self._create()
            return
        corrections = corrections_to_make(self.folder, stored, self._plan)
        found = survey(self.folder, stored)
        self.damaged = found.damaged
        if self._is_finished(stored, corrections) and not found.damaged:
            self.manifest = stored
            fence.write(manifest_repairs(self.folder), durable=True)
            return
        continuation = self._continue(stored, corrections)
        self.manifest, self.notes = continuation.manifest, continuation.notes
        self._reopen(continuation)
        # A corrected stage has lost its parts, though the manifest describes it as before.
        if corrections or self.manifest.stages != stored.stages:
            found = survey_parts(self.folder, self.manifest.stages, complete=False)
        self.missing = found.missing

    def foresee(self) -> dict[str, Array] | None:
        """What `begin` would find `missing`, or None if it would leave the store as it is.

        Afterwards `manifest` has the stages that the answer is of.
        """
        if (stored := self._stored()) is None:
            return _all_missing(self._fresh.stages)
        corrections = corrections_to_make(self.folder, stored, self._plan)
        if self._is_finished(stored, corrections) and not survey(self.folder, stored).damaged:
            return None
        continuation = self._continue(stored, corrections)
        self.manifest = continuation.manifest
        stages, outdated = self.manifest.stages, set(continuation.outdated_files())
        kept = [stage for stage in stages if stage.label in continuation.kept]
        found = survey_parts(self.folder, kept, complete=False, without=outdated)
        return _all_missing(stages) | found.missing

    def open_to_workers(self) -> AbstractContextManager[Admissions]:
        self._flushed = {label: np.zeros_like(flags) for label, flags in self.missing.items()}
        return open_to_workers(self.folder, self._fence)

    def put(self, computed: Sequence[Computed]) -> None:
        """Many at once, since at a URL a write waits as long for one file as for many."""
        keyed = (stage.keyed(case, parts) for stage, case, parts in computed)
        self._fence.write({key: file for files in keyed for key, file in files.items()})
        for stage, case, parts in computed:
            self.missing[stage.label][case][list(parts)] = False
            if written := [part for part, files in parts.items() if files is None]:
                self._flushed[stage.label][case][written] = True

    def stop_early(self, label: str, case: Index, items: int) -> None:
        """Record that the first `items` of a stage are enough for a case. Put no later part."""
        (stage,) = (one for one in self.manifest.stages if one.label == label)
        stopped = stage.stopped(case, items)
        surplus = range(len(stopped.needed_parts(case)), stage.count)
        ahead = [part for part in surplus if not self.missing[label][case][part]]
        self.missing[label][case][surplus.start :] = False
        # What was computed ahead depends on the run's history, and must not stay in the result.
        self._fence.remove(stage.key(name, case, n) for name in stage.outputs for n in ahead)
        stages = [stopped if one is stage else one for one in self.manifest.stages]
        self.manifest = replace(self.manifest, stages=stages)
        self._fence.write(self.manifest.files(), durable=True)

    def finish(self, summaries: Summaries) -> None:
        if any(flags.any() for flags in self.missing.values()):
            raise RuntimeError("a store with missing parts cannot be finished")
        plan, manifest = self._plan, replace(self.manifest, complete=True)
        concluded = summary_files(plan, summaries)
        files = self._skeleton() | concluded
        # Arrays shrink to where their stage stopped.
        self._fence.write(files if any(stage.stops for stage in manifest.stages) else concluded)
        self._fence.flush(chain(files, *map(self._unflushed, manifest.stages)))
        root = root_files(plan, manifest, files, summary_warnings(plan, summaries))
        checksums = {key: crc32(file) for key, file in (files | root).items()}
        self.manifest = replace(manifest, checksums=checksums)
        self._fence.write(root | self.manifest.files(), durable=True)

    def _unflushed(self, stage: StageParts) -> Iterator[str]:
        flushed = self._flushed.get(stage.label)
        for case in stage.cases():
            for part in stage.needed_parts(case):
                if flushed is None or not flushed[case][part]:
                    yield from (stage.key(name, case, part) for name in stage.outputs)

    def _stored(self) -> Manifest | None:
        if self._overwrite:
            require_ours(self.folder)
            return None
        stored = read_manifest(self.folder)
        if stored is not None:
            require_same_study(self.folder.location, stored, self._fresh, self._plan)
        return stored

    def _is_finished(self, stored: Manifest, corrections: Sequence[Correction]) -> bool:
        """One whose blocks are wrong stays as it is too, and is opened with its warning."""
        wrong = [one for one in corrections if one.was_wrong]
        mendable = wrong and not any(one.spoils_blocks(stored) for one in wrong)
        return stored.complete and stored.sizes == self._fresh.sizes and not mendable

    def _continue(self, stored: Manifest, corrections: list[Correction]) -> Continuation:
        require_same_sampling(self.folder.location, stored)
        require_sound_blocks(self.folder.location, stored, corrections)
        return Continuation.of(stored, self._fresh, corrections)

    def _reopen(self, continuation: Continuation) -> None:
        stored = continuation.stored
        self._mark_unfinished(stored)
        skeleton = self._skeleton()
        self._write_root(skeleton)
        arrays = {output.path for stage in stored.stages for output in stage.outputs.values()}
        unsound = (key for key in self.damaged if _parent(key) in arrays)
        obsolete = set(map(_parent, stored.checksums)) | arrays
        obsolete -= {"", *map(_parent, skeleton)}
        self._fence.remove(chain(sorted(obsolete), unsound, continuation.outdated_files()))
        self._fence.write(skeleton)
        self._fence.write(self.manifest.files(), durable=True)

    def _create(self) -> None:
        if self._overwrite:
            self._clear()
        self.manifest = self._fresh
        self._fence.write(self.manifest.files(), durable=True)
        skeleton = self._skeleton()
        self._write_root(skeleton)
        self._fence.write(skeleton)
        self.missing = _all_missing(self.manifest.stages)

    def _clear(self) -> None:
        """Remove all results, the index first. Files that the user put beside them stay."""
        groups: Iterable[str] = ()
        try:
            if (old := read_manifest(self.folder)) is not None:
                self._mark_unfinished(old)
                groups = old.groups
        except InputError:
            groups = _indexed_groups(self.folder)
        # A name from a file must not lead out of the store.
        names = filter(str.isidentifier, dict.fromkeys([*groups, *self._fresh.groups]))
        self._fence.remove([CONSOLIDATED, ".zattrs", ".zgroup", WORK, INPUTS, *names])

    def _mark_unfinished(self, stored: Manifest) -> None:
        self._fence.write(replace(stored, complete=False, checksums={}).files(), durable=True)

    def _skeleton(self) -> dict[str, bytes]:
        return skeleton_files(self._plan, self.manifest.stages) | input_files(self._plan)

    def _write_root(self, skeleton: Mapping[str, bytes]) -> None:
        self._fence.write(root_files(self._plan, self.manifest, skeleton), durable=True)


def _all_missing(stages: Sequence[StageParts]) -> dict[str, Array]:
    return {stage.label: np.ones((*stage.sweep_shape, stage.count), bool) for stage in stages}


def _parent(key: str) -> str:
    return key.rpartition("/")[0]


def _indexed_groups(folder: Folder) -> list[str]:
    """Where the manifest is lost."""
    with suppress(ValueError, LookupError, TypeError):
        keys = json.loads(folder.read(CONSOLIDATED) or b"")["metadata"]
        return [key.partition("/")[0] for key in keys]
    return []
