"""Small studies and spectra that tests vary."""

import tomllib

import numpy as np

from mcfatigue import Study
from mcfatigue.loads import shapes
from mcfatigue.loads.spectrum import Spectrum
from tests.support import EXAMPLES

SN = {"strength": 100, "cycles": 2e6, "slope": 5}
SN_TORSION = {"strength": 70, "cycles": 2e6, "slope": 6}
BAND = {"shape": "band", "low": 8, "high": 12, "rms": 20}


def example(name, **changes):
    """A packaged study. A change updates its table, or with None removes it."""
    tables = tomllib.loads((EXAMPLES / f"{name}.toml").read_text())
    return _changed(tables, changes)


def band_study(**changes):
    """A band load on one S-N line, with the analyses that `changes` add."""
    return _changed({"seed": 1, "load": BAND, "material": {"sn": SN}}, changes)


def _changed(tables, changes):
    for name, change in changes.items():
        tables[name] = tables.get(name, {}) | change if isinstance(change, dict) else change
    return Study(**{name: table for name, table in tables.items() if table is not None})


def lognormal(mean, cv):
    return {"dist": "lognormal", "mean": mean, "cv": cv}


def _two_bands(second, level):
    frequency = [0.9, 1.1, 1.1001, 0.95 * second - 1e-4, 0.95 * second, 1.05 * second]
    return Spectrum.from_table(np.array(frequency), np.array([1, 1, 0, 0, level, level]))


_F = np.linspace(0, 10, 2001)
SPECTRA = {
    "narrow": shapes.band(19.5, 20.5),
    "broad": shapes.band(0, 10),
    "wirsching": shapes.wirsching(3, 1, 0.01, 1.805),
    "close modes": _two_bands(2, 0.1),
    "distant modes": _two_bands(10, 0.06),
    "resonant": Spectrum.from_table(_F, 1 / ((1 - (_F / 3) ** 2) ** 2 + (0.04 * _F / 3) ** 2)),
    "1/f": Spectrum.from_table(_F[20:], 1 / _F[20:]),
}


def gaussian_records(spectrum, duration, rate, count, seed=1):
    """Windows on a longer period, by plain NumPy: independent of the product's generator."""
    random, samples = np.random.default_rng(seed), round(duration * rate)
    period = 1 << (3 * samples // 2).bit_length()
    power = spectrum.integrals((np.arange(period // 2 + 2) - 0.5) * rate / period)[:, 0, 0]
    for _ in range(count):
        normals = random.standard_normal(2 * power.size).view(complex)
        yield np.fft.irfft(np.sqrt(power / 4) * normals, period, norm="forward")[:samples]
