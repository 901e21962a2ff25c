"""Stress-life rules that turn a cycle with a mean into a fully reversed one of equal damage."""

from dataclasses import dataclass

import numpy as np

from mcfatigue.arrays import Values


@dataclass(frozen=True)
class MeanStressRule:
    """`constant` is the ultimate (Goodman, Gerber), σ′f (Morrow) or the exponent γ (Walker)."""

    name: str
    constant: Values = 0.5

    def reversed_amplitude(self, amplitude: Values, mean: Values) -> Values:
        """Infinite where the mean alone breaks the part.

        Goodman and Morrow: Sₐ/(1 − Sₘ/constant). Gerber: Sₐ/(1 − (Sₘ/constant)²).
        Walker: S_max^(1−γ)·Sₐ^γ, or 0 if the cycle is never tensile; SWT has γ = ½.
        """
        if self.name in ("swt", "walker"):
            peak = np.maximum(amplitude + mean, 0)
            return np.where(peak > 0, peak ** (1 - self.constant) * amplitude**self.constant, 0)
        used = mean / self.constant
        left = 1 - (used**2 if self.name == "gerber" else used)
        return np.where(left > 0, amplitude / np.where(left > 0, left, 1), np.inf)
