"""Periodic stress histories, as Fourier series."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.multiaxial.planes.geometry import shear_bound, turned

# Of the fastest component, in the common period. The cost of a search grows with it.
MOST_CYCLES = 100


@dataclass(frozen=True)
class PeriodicStress:
    """σ(t) = mean + Σ Im(amplitude·exp(i·cycles·t)) for t in [0, 2π), in MPa."""

    mean: Array  # (6,)
    cycles: Array  # (harmonics,), distinct positive whole numbers
    amplitudes: Array  # (harmonics, 6), complex

    @classmethod
    def harmonic(
        cls, mean: Array, amplitude: Array, phase: Array, ratio: Array
    ) -> "PeriodicStress":
        """mean + amplitude·sin(ratio·ωt − phase) for each of six components; phases in degrees."""
        moving = amplitude != 0
        each = np.zeros(6, int)
        each[moving] = _whole_cycles(ratio[moving])
        cycles = np.unique(each[moving]) if moving.any() else np.ones(1, int)
        phasor = amplitude * np.exp(-1j * np.radians(phase))
        return cls(np.array(mean, float), cycles, np.where(each == cycles[:, None], phasor, 0))

    @property
    def synchronous(self) -> bool:
        return self.cycles.size == 1

    @property
    def in_phase(self) -> bool:
        """All components pass their means at one instant; so a shift of 180° is in phase."""
        harmonic, component = np.nonzero(self.amplitudes)
        if harmonic.size < 2:
            return True
        phases, cycles = np.angle(self.amplitudes[harmonic, component]), self.cycles[harmonic]
        instants = (np.pi * np.arange(cycles[0]) - phases[0]) / cycles[0]
        return bool((np.abs(np.sin(np.outer(instants, cycles) + phases)) < 1e-9).all(1).any())

    @cached_property
    def shear_scale(self) -> float:
        """No alternating shear stress on any plane exceeds this."""
        parts = shear_bound(self.amplitudes.real), shear_bound(self.amplitudes.imag)
        return float(np.hypot(*parts).sum())

    @property
    def peak_von_mises(self) -> float:
        times = np.linspace(0, 2 * np.pi, 360 * self.cycles.max(), endpoint=False)
        return float(3**0.5 * shear_bound(self.mean + self.alternating(times)).max())

    def alternating(self, times: Array) -> Array:
        """(times, 6), without the mean."""
        return (np.exp(1j * np.outer(times, self.cycles)) @ self.amplitudes).imag

    def turned(self, rotation: Array) -> "PeriodicStress":
        return PeriodicStress(
            turned(self.mean, rotation), self.cycles, turned(self.amplitudes, rotation)
        )


def _whole_cycles(ratios: Array) -> list[int]:
    """How many cycles each frequency makes in the common period."""
    if not ratios.size:
        return []
    relative = [ratio / ratios.max() for ratio in ratios]
    fractions = [Fraction(value).limit_denominator(MOST_CYCLES) for value in relative]
    fastest = math.lcm(*(fraction.denominator for fraction in fractions))
    # 0.3333 stands for a third, but 1.0001 is a slow beat.
    exact = all(
        math.isclose(value, fraction, rel_tol=1e-12 if fraction == 1 else 2e-4)
        for value, fraction in zip(relative, fractions, strict=True)
    )
    if fastest > MOST_CYCLES or not exact:
        raise InputError(
            f"the frequency ratios {', '.join(f'{ratio:g}' for ratio in ratios)} have no common "
            f"period of at most {MOST_CYCLES} cycles. Round them to simple fractions, such as "
            "1.5 or 0.33333."
        )
    return [int(fraction * fastest) for fraction in fractions]
