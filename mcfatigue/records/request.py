"""What `estimate_damage` and `size_measurement` are asked: a record or a PSD, and a curve."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError, model_validator

from mcfatigue.arrays import Array
from mcfatigue.damage.rainflow import Residue
from mcfatigue.errors import InputError
from mcfatigue.loads.spectrum import Spectrum
from mcfatigue.materials.curves import Curve
from mcfatigue.materials.stress_life import HIGHEST_SLOPE
from mcfatigue.readers.history import read_history
from mcfatigue.readers.options import Caller, ReadOptions
from mcfatigue.readers.psd import Psd, read_psd, require_psd
from mcfatigue.records.cycles import finite_history
from mcfatigue.study.curves import mean_curve
from mcfatigue.study.fields import NonNegative, Number, Positive
from mcfatigue.study.file import describe_errors
from mcfatigue.study.file_options import HISTORY_KEYS, PSD_KEYS, FileOptions
from mcfatigue.study.material import Material
from mcfatigue.study.psd_table import join_points
from mcfatigue.study.schema import Damage, MeanStress

Source = str | PathLike[str] | ArrayLike
_CURVE_KEYS = ("strength", "cycles", "slope", "slope_after_knee", "endurance_limit", "stress")
_MATERIAL_KEYS = ("ultimate", "fracture_strength", "walker_exponent")


@dataclass(frozen=True)
class Measured:
    """A history or a spectrum in MPa, with the scale, the mean and the notch applied."""

    history: Array | None
    sample_rate: float | None
    spectrum: Spectrum | None
    mean: float
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class Request(FileOptions):
    caller: Caller = "python"
    psd: bool = False
    scale: Positive | None = None
    mean: Number = 0.0
    notch_factor: Positive = 1.0
    material: str | None = None
    slope: Positive | None = None
    strength: Positive | None = None
    cycles: Positive | None = None
    stress: Literal["amplitude", "range"] | None = None
    slope_after_knee: Positive | None = None
    endurance_limit: NonNegative | None = None
    mean_stress: MeanStress = "none"
    ultimate: Positive | None = None
    fracture_strength: Positive | None = None
    walker_exponent: Positive | None = None
    residue: Residue = "half"
    recover_peaks: bool = False

    @property
    def options(self) -> ReadOptions:
        return self.read_options(self.caller, self.scale)

    def _unused_keys(self) -> set[str]:
        return HISTORY_KEYS | {"recover_peaks", "residue"} if self.psd else PSD_KEYS

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        for key in sorted(self._unused_keys()):
            if getattr(self, key) != type(self).model_fields[key].default:
                kind = "a PSD" if self.psd else f"a history, which is without {self.spell('psd')}"
                raise ValueError(f"{self.spell(key)} has no meaning for {kind}. Remove it.")
        if (self.slope or 0) > HIGHEST_SLOPE:
            raise ValueError(
                f"{self.spell('slope')} is the k of N ∝ S⁻ᵏ: usually 3 to 15, and at most "
                f"{HIGHEST_SLOPE}."
            )
        return self

    def spell(self, key: str) -> str:
        return self.options.spell(key)

    def curve(self, **defaults: float) -> Curve:
        """A packaged material with no S-N curve is assessed by strain-life."""
        sn = defaults | self.model_dump(include=set(_CURVE_KEYS), exclude_none=True)
        if self.material is None and (missing := [k for k in _CURVE_KEYS[:3] if k not in sn]):
            raise InputError(
                f"The S-N curve lacks {' and '.join(map(self.spell, missing))}. Give slope, "
                f"strength and cycles, or {self.spell('material')}."
            )
        table = self.model_dump(include=set(_MATERIAL_KEYS), exclude_none=True)
        try:
            material = Material(name=self.material, **table, **({"sn": sn} if sn else {}))
        except ValidationError as error:
            raise InputError(describe_errors(error)) from None
        model: Any = "stress_life" if material.sn else "strain_life"
        try:
            return mean_curve(material, Damage(model=model, mean_stress=self.mean_stress))
        except InputError as error:
            text = str(error)
            for key in _MATERIAL_KEYS:
                text = text.replace(f"material.{key}", self.spell(key))
            raise InputError(text) from None

    def read(self, source: Source) -> Measured:
        gain, offset = self.notch_factor * (self.scale or 1), self.notch_factor * self.mean
        path = Path(source).expanduser() if isinstance(source, str | PathLike) else None
        if path is None and (given := self._file_keys()):
            raise InputError(f"{given[0]} is for files, and the source is an array. Remove it.")
        changed = [f"Stress is {gain:g} × that, plus {offset:g} MPa."] * (gain != 1 or offset != 0)
        if self.psd:
            psd = read_psd(path, self.options) if path else _given_psd(source)
            if len(psd.components) > 1:
                raise InputError(f"{path} is a cross-PSD. Give it as load.psd of a study.")
            spectrum, notes, warnings = join_points(psd, self.interpolation, self.options)
            scaled = spectrum.transformed(np.array([[gain]]))
            return Measured(None, None, scaled, offset, notes + changed, warnings)
        if path is None:
            values, rate, notes, warnings = (
                finite_history(cast(ArrayLike, source)),
                self.sample_rate,
                [],
                [],
            )
        else:
            found = read_history(path, self.options)
            values, rate = found.values[:, 0], found.sample_rate
            notes, warnings = found.notes, found.warnings
        values = gain * values + offset if changed else values
        mean = float(values.mean()) if values.size else 0.0
        return Measured(values, rate, None, mean, notes + changed, warnings)

    def _file_keys(self) -> list[str]:
        keys = FileOptions.model_fields.keys() - {"sample_rate", "interpolation"}
        return sorted(key for key in keys if getattr(self, key) is not None)


AnyRequest = TypeVar("AnyRequest", bound=Request)


def validated(kind: type[AnyRequest], keywords: dict[str, Any]) -> AnyRequest:
    try:
        return kind(**{key: value for key, value in keywords.items() if value is not None})
    except ValidationError as error:
        key, colon, rest = describe_errors(error).partition(": ")
        if key in kind.model_fields:
            key = ReadOptions(keywords.get("caller", "python")).spell(key)
        raise InputError(key + colon + rest) from None


def _given_psd(source: Source) -> Psd:
    try:
        frequency, density = np.asarray(source, float)
        density = density[:, None, None]
    except (TypeError, ValueError, IndexError):
        raise InputError(
            "A PSD is a file, or a pair (frequency, density) of equally long arrays."
        ) from None
    require_psd(frequency, density, lambda i: f"The PSD, index {i}")
    return Psd(frequency, density, ["xx"])
