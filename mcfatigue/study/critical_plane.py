"""The `[fatigue_limit]` and `[crack_map]` sections."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from mcfatigue.study.fields import Component, InputFile, Integer, Labels, Number, Positive, Section
from mcfatigue.study.file_options import TextOptions


def _check_tolerance(tolerance: float) -> float:
    if tolerance != 0 and not 1e-6 <= tolerance <= 0.1:
        raise ValueError(
            f"must be 0, for exact ties, or a fraction from 1e-6 to 0.1, not {tolerance:g}. "
            "For 1 %, write 0.01."
        )
    return tolerance


class FatigueLimit(TextOptions):
    tests: InputFile
    tie_tolerance: Annotated[Number, AfterValidator(_check_tolerance)] = 0.0
    folds: Annotated[Integer, Field(ge=2)] = 5


class CrackMap(Section):
    cyclic: Component
    static: Component
    load_ratio: Number = -1.0
    static_ratios: Labels[Number] = [0.0]
    stress_ranges: Labels[Positive] | None = None

    @property
    def surface(self) -> str:
        """The two axes of the free surface."""
        axes = set(self.cyclic + self.static)
        return next((plane for plane in ("xy", "xz", "yz") if axes <= set(plane)), "")

    @model_validator(mode="after")
    def _check_load(self) -> Self:
        if self.load_ratio == 1:
            raise ValueError("a load_ratio (valley / peak) of 1 has no cycles. Give another.")
        if not self.surface:
            raise ValueError(
                f"'{self.cyclic}' and '{self.static}' do not lie in one plane, but the cracks "
                "start at a free surface. Choose both from xx, yy and xy."
            )
        return self
