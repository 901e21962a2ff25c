"""From the `[load]` section to a load."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.loads import shapes
from mcfatigue.loads.estimate import estimate_spectrum
from mcfatigue.loads.load import RandomLoad, SineLoad
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.study.load import Load


@dataclass(frozen=True, eq=False)
class BuiltLoad:
    """The load before `load.scale`."""

    load: RandomLoad | SineLoad
    components: Sequence[str]
    # A record's own mean, for each component.
    offset: Sequence[float]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


def build_load(section: Load) -> BuiltLoad:
    """Analyses and points of a sweep that have the same load read its file once."""
    path = section.psd or section.history
    try:
        stamp = path and (path.stat().st_ctime_ns, path.stat().st_size)
    except OSError:
        stamp = None  # The reader names the cause.
    return _build(_Key(section.model_dump_json(), stamp, section))


@dataclass(frozen=True)
class _Key:
    text: str
    stamp: object
    section: Load

    def __hash__(self) -> int:
        return hash((self.text, self.stamp))


@lru_cache(maxsize=2)
def _build(key: _Key) -> BuiltLoad:
    section = key.section
    components = section.component_names
    zeros = [0.0] * len(components)
    fixed = section.amplitudes == "fixed"
    if section.shape == "sine":
        assert section.frequency is not None
        phase = np.broadcast_to(section.phase or zeros, len(components))
        return BuiltLoad(SineLoad(components, section.frequency, phase), components, zeros)
    if section.shape is not None:
        load = RandomLoad.from_spectrum(_shaped_spectrum(section), components, fixed)
        return BuiltLoad(load, components, zeros)
    try:
        return _from_psd(section, fixed) if section.psd else _from_history(section, fixed)
    except InputError as error:
        raise InputError(f"load.{section.kind}: {error}") from None


def _shaped_spectrum(section: Load) -> Spectrum:
    given = section.model_dump()
    if section.shape == "band":
        shape = shapes.band(given["low"], given["high"])
    else:
        keys = ("dominant_period", "natural_frequency", "damping", "high")
        shape = shapes.wirsching(*(given[key] for key in keys))
    rms = np.broadcast_to(given["rms"], len(section.component_names))
    covariance = _correlation_matrix(section.correlation or [[1.0]]) * np.outer(rms, rms)
    return Spectrum(shape.frequency, shape.density * covariance)


def _correlation_matrix(rows: list[list[float]]) -> Array:
    size = len(rows)
    if any(len(row) != size for row in rows):
        raise InputError(f"load.correlation: give {size} values in each of the {size} rows.")
    matrix = np.array(rows)
    if not np.allclose(matrix, matrix.T, atol=1e-9) or not np.allclose(np.diag(matrix), 1):
        raise InputError("load.correlation: make the matrix symmetric, with ones on its diagonal.")
    if np.abs(matrix).max() > 1 + 1e-9 or np.linalg.eigvalsh(matrix)[0] < -1e-3:
        raise InputError(
            "load.correlation: no load has these correlations, as the matrix is not positive "
            "semi-definite. Keep each within −1 to 1, and consistent with the others."
        )
    return matrix


def _from_psd(section: Load, fixed: bool) -> BuiltLoad:
    from mcfatigue.readers.psd import read_psd

    assert section.psd is not None
    table = read_psd(
        section.psd,
        section.read_options(),
        scale_given=section.scale is not None,
        components=section.component_names,
        components_given=section.components is not None,
    )
    components = list(table.components)
    if section.components is None and len(components) > 1 and section.mean not in (None, [0]):
        raise InputError("with a cross-PSD, 'mean' needs 'components' to name its entries.")
    spectrum = Spectrum.from_table(
        table.frequency, table.density, section.interpolation or "linear"
    )
    warnings = list(table.warnings)
    if section.interpolation is None and len(components) == 1:
        warnings += _breakpoint_warning(spectrum)
    load = RandomLoad.from_spectrum(spectrum, components, fixed)
    return BuiltLoad(load, components, [0.0] * len(components), table.notes, warnings)


def _breakpoint_warning(linear: Spectrum) -> list[str]:
    """A table of a few breakpoints is usually meant to be read on log-log axes."""
    if linear.frequency[0] <= 0 or linear.density.min() <= 0:
        return []
    loglog = Spectrum.from_table(linear.frequency, linear.density, "loglog")
    ratio = np.sqrt(loglog.moments([0]) / linear.moments([0])).item()
    if abs(ratio - 1) < 0.01:
        return []
    return [
        f"The PSD's points were joined by straight lines. On log-log axes, as test specifications "
        f"mean them, the RMS would be {ratio:.3g} times as large. Set load.interpolation."
    ]


def _from_history(section: Load, fixed: bool) -> BuiltLoad:
    from mcfatigue.readers.history import read_history

    assert section.history is not None
    components = section.component_names
    history = read_history(
        section.history,
        section.read_options(),
        scale_given=section.scale is not None,
        channels=len(components),
    )
    if history.sample_rate is None:
        raise InputError(f"{section.history.name} has no time column. Give load.sample_rate.")
    spectrum = estimate_spectrum(history.values, history.sample_rate)
    load = RandomLoad.from_spectrum(spectrum, components, fixed)
    offset = history.values.mean(axis=0).tolist()
    note = "Blocks are drawn from the record's PSD, about its own mean plus load.mean."
    return BuiltLoad(load, components, offset, [*history.notes, note], history.warnings)
