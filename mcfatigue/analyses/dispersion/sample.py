"""What the first blocks of a run say: their scatter, and the required durations."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mcfatigue.analyses.dispersion.checks import PEAK_BIAS
from mcfatigue.analyses.dispersion.control import of_total
from mcfatigue.analyses.dispersion.equivalent import FACTORS, equivalent_durations, first_blocks
from mcfatigue.analyses.dispersion.keys import Dispersion
from mcfatigue.analyses.dispersion.required import damage_durations
from mcfatigue.analyses.dispersion.sampler import Sampler
from mcfatigue.analyses.protocol import Results
from mcfatigue.arrays import Array
from mcfatigue.loads.blocks import stream_key
from mcfatigue.model.service import ServiceLife
from mcfatigue.probability.control import controlled_scatter
from mcfatigue.probability.dispersion import Scatter, estimate_scatter, mean_and_variance
from mcfatigue.probability.intervals import widened
from mcfatigue.probability.tail import with_unmet_tail

_ENDS = ("", "_low", "_high")
# So many numbers are read once, and held.
_MOST_HELD = 1_000_000
# With `precision`, the campaigns behind an equivalent load's duration grow with the blocks, so
# that their own error stays far below that of the blocks.
_BLOCKS_PER_REPEAT, _MOST_REPEATS = 1000, 64


@dataclass(frozen=True, eq=False)
class Sample:
    service: ServiceLife
    section: Dispersion
    sampler: Sampler
    done: Results
    items: int

    @property
    def blocks(self) -> int:
        return min(self.items // self.sampler.items_per_block, self.section.blocks)

    def totals(self) -> Iterable[Array]:
        """Chunks of the damage: (methods, durations, blocks)."""
        return self._held or self.sampler.totals(self._first)

    def scatter(self, *, quick: bool = False) -> dict[str, Array]:
        """`quick` leaves out the bootstrap, and so gives intervals that are never longer."""
        service, durations = self.service, np.array(self.section.durations)[:, None]
        random = None if quick else np.random.default_rng(stream_key(service.seed, "bootstrap"))
        damage = with_unmet_tail(self._of_damage(random), self.totals(), self.blocks)
        values = _named(damage, "mean", "mean_damage") | _named(damage, "cv", "cv")
        if self.section.quantity == "equivalent":

            def ranges() -> Iterator[Array]:
                return (service.equivalent_range(chunk / durations) for chunk in self.totals())

            found = estimate_scatter(ranges(), self.blocks, random)
            found = with_unmet_tail(found, ranges(), self.blocks)
            values |= _named(found, "cv", "equivalent_cv")
        return values

    def required(
        self, values: Mapping[str, Array], columns: slice = slice(None), *, quick: bool = False
    ) -> dict[str, Array]:
        """From the durations in `columns`."""
        section, names = self.section, ("cv", "equivalent_cv")
        durations, targets = np.array(section.durations)[columns], np.array(section.target_cv)
        ends = [name + end for name in names for end in _ENDS]
        cvs = {name: values[name][:, columns] for name in (*ends, *FACTORS) if name in values}
        cvs["cv_analytic"] = values.get("cv_analytic", values["cv"])[:, columns]
        if section.quantity == "damage":
            return damage_durations(cvs, durations, targets)
        repeats = min(-(-self.blocks // _BLOCKS_PER_REPEAT), _MOST_REPEATS)
        repeats = 1 if quick or section.precision is None else repeats
        damage, equivalent = first_blocks(self.totals())[:, columns], self.service.equivalent_range
        return equivalent_durations(cvs, damage, equivalent, durations, targets, repeats)

    @cached_property
    def state_shares(self) -> tuple[Array, Array]:
        """Of the total's mean and of its variance: (methods, durations, states)."""
        service, found = self.service, mean_and_variance(self.sampler.by_state(self._first))
        means, variances = (np.moveaxis(one, 0, -1) for one in found)
        return service.damage_shares(means), service.damage_shares(service.shares * variances)

    def _of_damage(self, random: np.random.Generator | None) -> Scatter:
        if not self.section.control_variate:
            return estimate_scatter(self.totals(), self.blocks, random)
        shares = self.service.nominal_shares
        controls = (of_total(one, shares) for one in self.sampler.controls(self._first))
        return controlled_scatter(zip(self.totals(), controls, strict=True), self.blocks, random)

    def with_peak_bias(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """A control or a long run takes the mean's sampling error below the counting's bias."""
        bias = np.array([[PEAK_BIAS * (one.needs == "cycles")] for one in self.service.methods])
        mean, low, high = interval = np.array([values[f"mean_damage{end}"] for end in _ENDS])
        with np.errstate(invalid="ignore"):
            _, lower, higher = widened(interval, mean * (1 - bias), mean * (1 + bias))
        return {
            "mean_damage_low": np.fmin(np.maximum(lower, 0), low),
            "mean_damage_high": np.fmax(higher, high),
        }

    @property
    def _first(self) -> Results:
        return _FirstItems(self.done, self.items)

    @cached_property
    def _held(self) -> list[Array]:
        size = self.blocks * len(self.service.methods) * len(self.section.durations)
        return list(self.sampler.totals(self._first)) if size <= _MOST_HELD else []


@dataclass(frozen=True)
class _FirstItems:
    """Of outputs that have a value for each item. Later chunks may not exist yet."""

    done: Results
    items: int

    def read(self, name: str) -> Array:
        return np.concatenate(list(self.chunks(name)), axis=-1)

    def chunks(self, name: str) -> Iterator[Array]:
        left = self.items
        for chunk in self.done.chunks(name):
            yield chunk[..., :left]
            if (left := left - chunk.shape[-1]) <= 0:
                return


def _named(scatter: Scatter, field: str, name: str) -> dict[str, Array]:
    return {name + end: getattr(scatter, field + end) for end in _ENDS}
