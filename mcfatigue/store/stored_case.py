"""One case of a stored study, as `store.corrections` asks about it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np

from mcfatigue.analyses.plan import Plan, plan_study
from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.model.model import Model
from mcfatigue.store.encoding import read_array
from mcfatigue.store.folder import Folder
from mcfatigue.store.manifest import Manifest
from mcfatigue.store.parts import Index
from mcfatigue.store.results import StoredResults
from mcfatigue.store.stored_study import stored_study
from mcfatigue.study.service import build_service
from mcfatigue.study.sweep import sweep_points


class NotStored(LookupError):
    """A summary was asked for, and the store is unfinished or has lost it."""


@dataclass(frozen=True)
class StoredCase:
    # By dotted key, as the study gave them: before the sweep.
    given: Mapping[str, Any]
    # The value of each swept key.
    point: Mapping[str, Any]
    index: Index
    read: Callable[[str], Array | None]
    # The summary that today's code gives for a group with no stages, if there is a plan.
    derive: Callable[[str, Index], Mapping[str, Array]]
    # Of its states, as today's code makes them. Raises `NotStored`.
    models: Callable[[], Sequence[Model]] = list
    # The entries of `store.corrections` that it is free of.
    corrected: Collection[str] = ()

    def value(self, key: str, default: Any = None) -> Any:
        """Of a distribution, its mean."""
        keys = {**self.given, **self.point}
        return keys.get(key, keys.get(f"{key}.mean", default))

    def has(self, table: str) -> bool:
        return any(key.startswith(f"{table}.") for key in self.given)

    def is_distribution(self, key: str) -> bool:
        """The key itself, any entry of its list, or the entry that it names: `load.mean.xx`."""
        listed, _, entry = key.rpartition(".")
        values = self.given.get(key, [])
        if isinstance(entries := self.given.get(listed), list):
            names = self.given.get("load.components", ["xx"])
            places = [names.index(entry)] if entry in names else []
            places = places or ([int(entry) - 1] if entry.isdigit() else [])
            values = [entries[place] for place in places if place < len(entries)]
        in_list = isinstance(values, list) and any(isinstance(one, dict) for one in values)
        return in_list or f"{key}.dist" in self.given

    def labels(self, path: str) -> list[Any]:
        """A coordinate, such as `load/method`. Empty if the study has no such dimension."""
        values = self.read(path)
        return [] if values is None else values.tolist()

    def summary(self, path: str) -> Array:
        """Raises `NotStored`."""
        if (values := self.read(path)) is not None:
            return np.asarray(values[self.index])
        group, _, name = path.partition("/")
        try:
            return self.derive(group, self.index)[name]
        except KeyError:
            raise NotStored(path) from None


def stored_plan(folder: Folder) -> Plan | None:
    """None if the study cannot be planned here, as when its files are elsewhere."""
    try:
        return plan_study(stored_study(folder))
    except (InputError, ValueError, LookupError):
        return None


def stored_cases(folder: Folder, manifest: Manifest, plan: Plan | None) -> Iterator[StoredCase]:
    @cache
    def derive(group: str, index: Index) -> Mapping[str, Array]:
        if plan is None or plan.stages.get(group, True):
            return {}
        (case,) = (case for case in plan.cases if case.index == index)
        (analysis,) = (one for one in case.analyses if one.name == group)
        return analysis.summarise(StoredResults(folder, [], index)).values

    @cache
    def read(path: str) -> Array | None:
        values = read_array(folder.read, path)
        group, _, name = path.partition("/")
        if values is None and plan is not None:
            for analysis in plan.cases[0].analyses:
                if analysis.name == group and name in analysis.coordinates:
                    return np.array(list(analysis.coordinates[name]))
        return values

    @cache
    def models(index: Index) -> list[Model]:
        if plan is None:
            raise NotStored("load")
        (study,) = (point for own, _, point in sweep_points(plan.study) if own == index)
        return build_service(study).models

    identity = manifest.identity
    sweep = {key: identity[f"sweep.{key}"] for key in identity["the order of [sweep]"]}
    case = partial(StoredCase, identity, read=read, derive=derive, corrected=manifest.corrected)
    for index in product(*(range(len(values)) for values in sweep.values())):
        point = {key: sweep[key][i] for key, i in zip(sweep, index, strict=True)}
        yield case(point, index, models=partial(models, index))
