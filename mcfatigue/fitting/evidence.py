"""How far the scatter of a study's blocks lies from what `size` makes of the same records."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mcfatigue.damage.methods.rainflow import METHOD as RAINFLOW
from mcfatigue.damage.stream import CountedPiece
from mcfatigue.errors import InputError
from mcfatigue.fitting.own_scatter import CountedPieces, OwnScatter
from mcfatigue.fitting.verdict import Verdict
from mcfatigue.fitting.weighing import ASIDE, FittedModel, Weighing, precision_for
from mcfatigue.loads.measurement import Measurement, Weighed
from mcfatigue.model.model import Model
from mcfatigue.model.own_damage import block_duration, own_counts
from mcfatigue.model.record_count import RecordCount
from mcfatigue.model.scatter_estimate import ScatterTime, Target
from mcfatigue.model.scatter_time import powered_scatter_at
from mcfatigue.model.simulation import Simulation
from mcfatigue.probability.dispersion import squared_cv
from mcfatigue.probability.intervals import Z_95

# One factor serves every duration, and is found at that for the default target of `size`.
_TARGET = Target(0.05)
# Spliced blocks give their own scatter from about so many samples, in so many blocks.
_SPLICED_SAMPLES, _FEWEST_BLOCKS, _MOST_BLOCKS = 8e6, 300, 3000
# Stands in for a curve on which the records do no damage.
_STEEP = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    """A `Measurement.weigh`. `verdict` is that of a load that a fitted model simulates."""

    verdict: Verdict | None = None

    def __call__(self, model: Model, target: Target | None = None) -> Weighed:
        """Of the damage, or of the power of it that `target` is for.

        Spliced blocks have the records' own tail, so every power shares the damage's factor.
        """
        measured = model.load.origin.measurement
        assert measured is not None
        counts = own_counts(model)
        damages = 0 < sum(one.damage for one in counts) < np.inf
        own = _own_scatter(model, measured, counts, damages)
        if self.verdict is None:
            return _of_splices(model, measured, Weighing(None, own, _TARGET).own, damages)
        fit, target = self.verdict.model, target or _TARGET
        assert fit is not None
        precision = ASIDE if fit.is_gaussian else precision_for(own)
        fitted = FittedModel(self.verdict, model, target, precision, measured.bias, measured.error)
        try:
            weighing = Weighing(fitted, own, target)
            if fit.is_gaussian and (not damages or weighing.by_model):
                return measured.unweighed
            found = weighing.chosen if damages else fitted.answer.scatter
            return _weighed(found, _simulated_at(fitted, found))
        except InputError:  # The model does no damage either.
            return measured.unweighed if fit.is_gaussian else _weighed(weighing.own)


def _simulated_at(fitted: FittedModel, found: ScatterTime) -> float:
    """The model's CV²·T at the duration that was found: that of a power changes with it."""
    if (target := fitted.target).is_gentle:
        return fitted.simulated.value
    duration = found.value / target.cv**2
    return powered_scatter_at(fitted.model, duration, target.power, *fitted.precision)


def _weighed(found: ScatterTime, simulated: float = 0.0) -> Weighed:
    below, above = np.log([found.value / found.low, found.high / found.value]) / Z_95
    return Weighed(found.value / simulated if simulated > 0 else 1.0, float(below), float(above))


def _of_splices(model: Model, measured: Measurement, own: ScatterTime, damages: bool) -> Weighed:
    if not damages:
        return _weighed(own)
    duration, rate = block_duration(model), sum(map(np.size, measured.records)) / measured.duration
    blocks = int(np.clip(_SPLICED_SAMPLES / (duration * rate), _FEWEST_BLOCKS, _MOST_BLOCKS))
    simulation = Simulation(replace(model, methods=[RAINFLOW]), "weighing", duration)
    return _weighed(own, squared_cv(simulation.damage_rates(RAINFLOW, range(blocks))) * duration)


def _own_scatter(
    model: Model, measured: Measurement, counts: list[RecordCount], damages: bool
) -> OwnScatter:
    """A merged criterion counts several versions of a record. Each is a sample of the load, and
    their mean damage would scatter less than any.
    """
    step, found = measured.duration / sum(map(len, measured.records)), []
    lengths = [one.channels[0].signals[0].samples - 1 for one in counts]
    for version in zip(*map(_versions, counts), strict=False):
        records = [
            CountedPieces(one.pieces if damages else partial(_steep, one), n, n * step, one.mean)
            for one, n in zip(version, lengths, strict=True)
        ]
        found.append(OwnScatter.of_cycles(records, model.load.crossing_rate))
    value, lumpiness = np.mean([(one.value, one.lumpiness) for one in found], axis=0).tolist()
    return replace(min(found, key=lambda one: one.blocks), value=value, lumpiness=lumpiness)


def _versions(count: RecordCount) -> list[RecordCount]:
    first, *others = count.channels
    if others:
        return [count]
    return [replace(count, channels=[replace(first, signals=[one])]) for one in first.signals]


def _steep(count: RecordCount) -> Iterator[CountedPiece]:
    for piece in count.pieces():
        yield replace(piece, damage=piece.cycles.count * piece.cycles.range**_STEEP)
