"""The `[load]` section."""

from typing import Literal, Self

from pydantic import model_validator

from mcfatigue.study.fields import (
    Component,
    InputFile,
    Labels,
    ListOf,
    NonNegative,
    Number,
    Positive,
    Uncertain,
    UncertainNonNegative,
    UncertainPositive,
)
from mcfatigue.study.file_options import HISTORY_KEYS, PSD_KEYS, FileOptions

_COMMON = {"shape", "psd", "history", "scale", "mean", "components"}
_FILE_KEYS = set(FileOptions.model_fields)
# Kind of load -> the keys that it needs, and those that it may have besides.
_KEYS = {
    "band": (("low", "high", "rms"), {"correlation", "amplitudes"}),
    "wirsching": (
        ("dominant_period", "natural_frequency", "damping", "high", "rms"),
        {"correlation", "amplitudes"},
    ),
    "sine": (("amplitude", "frequency"), {"phase"}),
    "psd": ((), _FILE_KEYS - HISTORY_KEYS | {"correlation", "amplitudes"}),
    "history": ((), _FILE_KEYS - PSD_KEYS | {"amplitudes"}),
}


class Load(FileOptions):
    shape: Literal["band", "wirsching", "sine"] | None = None
    psd: InputFile | None = None
    history: InputFile | None = None
    components: Labels[Component] | None = None
    rms: ListOf[NonNegative] | None = None
    correlation: ListOf[ListOf[Number]] | None = None
    low: NonNegative | None = None
    high: Positive | None = None
    dominant_period: Positive | None = None
    natural_frequency: Positive | None = None
    damping: Positive | None = None
    amplitude: ListOf[UncertainNonNegative] | None = None
    frequency: Positive | None = None
    phase: ListOf[Number] | None = None
    amplitudes: Literal["gaussian", "fixed"] | None = None
    scale: UncertainPositive | None = None
    mean: ListOf[Uncertain] | None = None

    @property
    def kind(self) -> str:
        return self.shape or ("psd" if self.psd else "history")

    @property
    def component_names(self) -> list[str]:
        return list(self.components or ["xx"])

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if sum(source is not None for source in (self.shape, self.psd, self.history)) != 1:
            raise ValueError("give exactly one of 'shape', 'psd' and 'history'.")
        required, optional = _KEYS[self.kind]
        for key in required:
            if getattr(self, key) is None:
                raise ValueError(
                    f"'{key}' is missing. A {self.kind} load needs {', '.join(required)}."
                )
        allowed = _COMMON | optional | set(required)
        for key, field in type(self).model_fields.items():
            if key not in allowed and getattr(self, key) != field.default:
                raise ValueError(f"'{key}' has no meaning for a {self.kind} load. Remove it.")
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError(f"'low' ({self.low:g}) must be below 'high' ({self.high:g}).")
        return self

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        count = len(self.component_names)
        for key in ("rms", "amplitude", "phase", "mean", "correlation"):
            values = getattr(self, key)
            if values is not None and len(values) != count and values != [0]:
                raise ValueError(
                    f"'{key}' has {len(values)} value(s) for {count} component(s). "
                    "List the stresses under 'components', and give one value for each."
                )
        if self.rms is not None and not any(self.rms):
            raise ValueError("'rms' is 0, so there is no load. Give the RMS stress in MPa.")
        if count > 1 and self.rms is not None and self.correlation is None:
            raise ValueError(
                "'correlation' is missing. Give the matrix of correlation coefficients between "
                "the components: ones on the diagonal, and zeros where they are independent."
            )
        return self
