"""The `[fatigue_limit]` and `[crack_map]` sections."""

from mcfatigue.study.fields import Component, InputFile, Labels, Number, Positive, Section


class FatigueLimit(Section):
    tests: InputFile


class CrackMap(Section):
    cyclic: Component
    static: Component
    load_ratio: Number = -1.0
    static_ratios: Labels[Number] = [0.0]
    stress_ranges: Labels[Positive] | None = None
