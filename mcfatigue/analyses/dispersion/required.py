"""The duration that holds the damage's CV to a target."""

from collections.abc import Mapping

import numpy as np

from mcfatigue.arrays import Array

# Below this a CV is rounding noise: a spectral method sees no scatter in fixed amplitudes.
NO_SCATTER = 1e-5


def damage_durations(
    values: Mapping[str, Array], durations: Array, targets: Array
) -> dict[str, Array]:
    """T = T₀(CV₀/target)², from the simulated duration whose CV is nearest the target.

    The law holds only for small CVs, so the least extrapolation is the most accurate.
    """
    usable, nearest = values["cv"] > NO_SCATTER, nearest_durations(values["cv"], targets)

    def scaled(name: str) -> Array:
        source = values[name] if name == "cv_analytic" else np.where(usable, values[name], np.nan)
        return durations[nearest] * (np.take_along_axis(source, nearest, axis=1) / targets) ** 2

    suffixes = ("", "_low", "_high", "_analytic")
    return {f"required_duration{suffix}": scaled(f"cv{suffix}") for suffix in suffixes}


def nearest_durations(cv: Array, targets: Array) -> Array:
    """(methods, targets): the place of the duration whose CV is nearest the target."""
    usable = np.where(cv > NO_SCATTER, cv, 1e300)
    return np.abs(np.log(usable[:, None, :] / targets[:, None])).argmin(axis=-1)
