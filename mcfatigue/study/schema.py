"""The study: a load, a material, and the analyses to run on them."""

from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from mcfatigue.errors import InputError
from mcfatigue.study.critical_plane import CrackMap, FatigueLimit
from mcfatigue.study.fields import (
    Fraction,
    Integer,
    Labels,
    Number,
    Positive,
    Section,
    Uncertain,
    UncertainPositive,
    Within,
)
from mcfatigue.study.file import describe_errors, dotted_keys, read_toml
from mcfatigue.study.load import Load
from mcfatigue.study.material import Material

Method = Literal["rainflow", "narrowband", "dirlik", "tovo_benasciutti"]
Estimator = Literal["monte_carlo", "form", "sorm", "importance"]
MeanStress = Literal["none", "goodman", "gerber", "morrow", "swt", "walker"]
_ANALYSES = ("dispersion", "reliability", "fatigue_limit", "crack_map")


class Damage(Section):
    methods: Labels[Method] | None = None
    model: Literal["stress_life", "strain_life"] = "stress_life"
    notch_factor: Annotated[Uncertain, AfterValidator(Within(low=0))] = 1.0
    mean_stress: MeanStress = "none"
    residue: Literal["half", "repeat"] = "half"
    criterion: Literal["pbp", "von_mises", "findley", "mwcm"] | None = None
    stress_ratio: Literal["cycles", "variance"] = "cycles"


class Dispersion(Section):
    durations: Labels[Positive]
    blocks: Annotated[Integer, Field(ge=2)] = 2000
    target_cv: Labels[Fraction] = [0.05, 0.10]


class Correlation(Section):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    value: Annotated[Number, Field(gt=-1, lt=1)]


class Reliability(Section):
    service_times: Labels[Positive]
    critical_damage: UncertainPositive = 1.0
    samples: Annotated[Integer, Field(ge=1)] = 1_000_000
    estimators: Labels[Estimator] = ["monte_carlo", "form", "sorm", "importance"]
    record_duration: Positive | None = None
    blocks: Annotated[Integer, Field(ge=100)] | None = None
    correlations: list[Correlation] = []
    target_pf: Labels[Fraction] = [1e-3, 1e-6]


class Study(Section):
    """A validated study. Its keywords are the tables of the study file, as dictionaries.

    Bad input raises `InputError`.
    """

    seed: Annotated[Integer, Field(ge=0)] = 0
    load: Load | None = None
    material: Material | None = None
    damage: Damage = Field(default_factory=Damage)
    dispersion: Dispersion | None = None
    reliability: Reliability | None = None
    fatigue_limit: FatigueLimit | None = None
    crack_map: CrackMap | None = None
    sweep: Annotated[dict[str, Labels[Any]], BeforeValidator(dotted_keys)] = {}

    def __init__(self, /, **tables: Any) -> None:
        self._fill(tables, Path())

    # Pydantic would otherwise call __init__ from within validation, and lose the folder.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def from_file(cls, path: str | PathLike[str]) -> Self:
        """Read a TOML study file. Paths in it are relative to its folder."""
        path = Path(path)
        tables = read_toml(path)
        study = cls.__new__(cls)
        try:
            study._fill(tables, path.parent)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        return study

    def _fill(self, tables: dict[str, Any], folder: Path) -> None:
        try:
            type(self).__pydantic_validator__.validate_python(
                tables, self_instance=self, context={"folder": folder}
            )
        except ValidationError as error:
            raise InputError(describe_errors(error)) from None

    @model_validator(mode="after")
    def _check_sections(self) -> Self:
        if all(getattr(self, name) is None for name in _ANALYSES):
            sections = ", ".join(f"[{name}]" for name in _ANALYSES)
            raise ValueError(f"the study has no analysis. Add one of {sections}.")
        for name in ("dispersion", "reliability", "crack_map"):
            for needed in ("material",) if name == "crack_map" else ("load", "material"):
                if getattr(self, name) is not None and getattr(self, needed) is None:
                    raise ValueError(f"[{name}] needs a [{needed}] section. Add one.")
        return self

    def resolved(self) -> dict[str, Any]:
        """The study as JSON values, with defaults and library values filled in."""
        return self.model_dump(mode="json", exclude_none=True)

    def input_files(self) -> dict[str, Path]:
        """The files that the study reads, by dotted key."""
        return {
            f"{name}.{key}": value
            for name, section in self
            if isinstance(section, Section)
            for key, value in section
            if isinstance(value, Path)
        }
