"""The `[material]` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, model_validator

from mcfatigue.errors import suggest
from mcfatigue.materials.library import LIBRARY
from mcfatigue.study.fields import (
    Section,
    Uncertain,
    UncertainFraction,
    UncertainNegative,
    UncertainNonNegative,
    UncertainPositive,
    Within,
)

_GIVEN = ("strength", "cycles", "slope")
_ESTIMATED = ("fatigue_limit", "fraction")


class SNCurve(Section):
    """Basquin's line through `strength` at `cycles`, or one estimated from the ultimate."""

    strength: UncertainPositive | None = None
    cycles: UncertainPositive | None = None
    slope: UncertainPositive | None = None
    fatigue_limit: UncertainPositive | None = None
    fraction: UncertainFraction | None = None
    stress: Literal["amplitude", "range"] = "amplitude"
    slope_after_knee: UncertainPositive | None = None
    endurance_limit: UncertainNonNegative | None = None

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        present = {key for key in _GIVEN + _ESTIMATED if getattr(self, key) is not None}
        form = _ESTIMATED if present & set(_ESTIMATED) else _GIVEN
        if present != set(form):
            missing = [key for key in form if key not in present]
            cause = f"'{missing[0]}' is missing" if missing else "two forms are mixed"
            raise ValueError(
                f"{cause}. Give strength, cycles and slope, or else fatigue_limit and fraction."
            )
        return self


class StrainLifeCurve(Section):
    """Coffin-Manson-Basquin: σ′f, b, ε′f, c, or in torsion τ′f, bγ, γ′f, cγ."""

    strength: UncertainPositive
    strength_exponent: UncertainNegative
    ductility: UncertainPositive
    ductility_exponent: UncertainNegative


class Material(Section):
    name: str | None = None
    credit: str | None = None
    ultimate: UncertainPositive | None = None
    yield_strength: UncertainPositive | None = None
    fracture_strength: UncertainPositive | None = None
    sn: SNCurve | None = None
    sn_torsion: SNCurve | None = None
    walker_exponent: UncertainFraction | None = None
    elastic_modulus: UncertainPositive | None = None
    shear_modulus: UncertainPositive | None = None
    poisson_ratio: Annotated[Uncertain, AfterValidator(Within(0, 0.5, zero=True))] | None = None
    cyclic_strength: UncertainPositive | None = None
    cyclic_exponent: UncertainFraction | None = None
    cyclic_yield: UncertainPositive | None = None
    strain_life: StrainLifeCurve | None = None
    strain_life_torsion: StrainLifeCurve | None = None
    normal_sensitivity: UncertainNonNegative | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_from_library(cls, table: Any) -> Any:
        name = table.get("name") if isinstance(table, dict) else None
        if not isinstance(name, str):
            return table
        if name not in LIBRARY:
            raise ValueError(
                f"'{name}' is not in the library. {suggest(name, LIBRARY)} "
                "For a material of your own, leave 'name' out."
            )
        merged = {**LIBRARY[name], **table}
        for key, packaged in LIBRARY[name].items():
            if isinstance(packaged, dict) and isinstance(table.get(key), dict):
                merged[key] = _override_curve(key, packaged, table[key])
        return merged


def _override_curve(key: str, packaged: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    other_form = _GIVEN if "fatigue_limit" in packaged else _ESTIMATED
    if any(given.get(name) is not None for name in other_form):
        return given
    stresses = [name for name in ("strength", "fatigue_limit") if name in packaged]
    if given.get("stress") == "range" and stresses[0] not in given:
        raise ValueError(
            f"the library gives {key}.{stresses[0]} as an amplitude, but {key}.stress is "
            f"'range'. Give {key}.{stresses[0]} too."
        )
    return packaged | given
