"""FORM, SORM and importance sampling at each service time, and at each target probability."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mcfatigue.analyses.reliability.life import Life
from mcfatigue.analyses.reliability.load_scatter import RecordScatter
from mcfatigue.arrays import Array
from mcfatigue.loads.blocks import stream_key
from mcfatigue.probability.form import DesignPoint, breitung_beta, find_design_point, slope_at
from mcfatigue.probability.importance import Groups, importance_betas
from mcfatigue.probability.intervals import Z_95, widened
from mcfatigue.probability.normals import standard_normals

POINT_ESTIMATORS = ("form", "sorm", "importance")
IMPORTANCE_SAMPLES = 2**16


@dataclass(frozen=True)
class Point:
    """All NaN where FORM did not converge."""

    time: float
    # For each of `POINT_ESTIMATORS`: the index, and the lower and upper end of its interval.
    betas: Array
    design: DesignPoint

    @staticmethod
    def length(variables: int) -> int:
        return 1 + 3 * len(POINT_ESTIMATORS) + 2 * variables

    def packed(self) -> Array:
        return np.hstack([self.time, self.betas.ravel(), self.design.point, self.design.gradient])

    @classmethod
    def unpack(cls, row: Array) -> "Point":
        head = cls.length(0)
        return cls(row[0], row[1:head].reshape(-1, 3), DesignPoint(*row[head:].reshape(2, -1)))


@dataclass(frozen=True, eq=False)
class PointChunk:
    """Its items run through the times and then the targets, for one method after another."""

    lives: Sequence[Life]
    times: Sequence[float]
    targets: Sequence[float]
    with_importance: bool

    def __call__(self, start: int, stop: int) -> Mapping[str, Array]:
        return {"design_points": np.column_stack([self._item(i) for i in range(start, stop)])}

    def _item(self, item: int) -> Array:
        method, place = divmod(item, len(self.times) + len(self.targets))
        life = self.lives[method]
        if place < len(self.times):
            time = self.times[place]
            design = find_design_point(life.limit_state(time, paired=False), np.zeros(life.size))
        else:
            time, design = _time_for(life, self.targets[place - len(self.times)])
        if design is None:
            return np.full(Point.length(life.size), np.nan)
        return Point(time, self._betas(life, time, design), design).packed()

    def _betas(self, life: Life, time: float, design: DesignPoint) -> Array:
        error = Z_95 * life.block_error(design.point[-1]) / design.steepness
        ends = np.array([0, -error, error])
        sorm = breitung_beta(life.limit_state(time, paired=False), design)
        sampled = np.full(3, np.nan)
        if self.with_importance:
            key = stream_key(life.model.seed, "importance", time)
            normals = standard_normals(key, 0, life.size, IMPORTANCE_SAMPLES)
            limit_state, record = life.limit_state(time, paired=True), life.scatter
            if isinstance(record, RecordScatter):
                groups = Groups(lambda u: record.groups(u[-1]), record.group_shares)
                sampled = importance_betas(limit_state, design, normals, groups)
            else:
                sampled = importance_betas(limit_state, design, normals)
                sampled = widened(sampled, *(sampled[0] + ends[1:]))
        return np.array([design.beta + ends, sorm + ends, sampled])


def _time_for(life: Life, probability: float) -> tuple[float, DesignPoint | None]:
    """Newton's method in ln t, along which β falls by about 1/|∇g|."""
    from scipy.special import ndtri

    wanted, point = -ndtri(probability), np.zeros(life.size)
    median, gradient = slope_at(
        lambda u: life.log_life(life.base(u, paired=False), u, paired=False), point
    )
    log_time, last_good = median - wanted * np.linalg.norm(gradient), median
    for _ in range(40 if np.isfinite(log_time) else 0):
        time = float(np.exp(np.clip(log_time, -600, 600)))
        design = find_design_point(life.limit_state(time, paired=False), point)
        if design is None:
            log_time = (log_time + last_good) / 2
        elif abs(design.beta - wanted) < 1e-5:
            return time, design
        else:
            point, last_good = design.point, log_time
            log_time += (design.beta - wanted) * design.steepness
    return np.nan, None
