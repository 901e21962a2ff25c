"""The flags that `damage` and `size` share. `records.request` validates their values."""

import argparse
from pathlib import Path

# Flag -> placeholder, type and help. A switch has no placeholder.
_Flags = dict[str, tuple[str, type, str]]
_CURVE: _Flags = {
    "slope": ("K", float, "k of N = cycles·(strength/S)^k"),
    "strength": ("S", float, "in MPa, at --cycles"),
    "cycles": ("N", float, "life at --strength, and the knee"),
    "stress": ("KIND", str, "what --strength is: amplitude (default) or range"),
    "slope-after-knee": ("K", float, "slope below --strength"),
    "endurance-limit": ("S", float, "in MPa: smaller cycles do no damage"),
    "material": ("NAME", str, "a packaged material, which the flags above override"),
    "mean-stress": ("RULE", str, "none (default), goodman, gerber, morrow, swt or walker"),
    "ultimate": ("S", float, "in MPa, for goodman and gerber"),
    "fracture-strength": ("S", float, "in MPa, for morrow"),
    "walker-exponent": ("G", float, "for walker"),
}
_LOAD: _Flags = {
    "psd": ("", bool, "the file is a one-sided PSD, not a history"),
    "column": ("COLUMN", str, "by name, or by number from 1"),
    "scale": ("X", float, "multiplies the stress, not the PSD"),
    "mean": ("S", float, "a mean stress in MPa, added after --scale"),
    "notch-factor": ("KT", float, "multiplies the stress and the mean"),
    "sample-rate": ("HZ", float, "of a history with no time column"),
    "residue": ("RULE", str, "half (default) counts half cycles, repeat closes the history"),
    "recover-peaks": ("", bool, "count the peaks between the samples"),
    "gaps": ("RULE", str, "drop or interpolate missing samples (default: refuse them)"),
    "frequency-step": ("HZ", float, "of a PSD with no frequency column"),
    "interpolation": ("KIND", str, "between the points of a PSD: linear (default) or loglog"),
}
_FILE: _Flags = {
    "unit": ("UNIT", str, "of the values, such as ksi or Pa^2/Hz"),
    "time-column": ("COLUMN", str, "by name or number, or none"),
    "time-unit": ("UNIT", str, "s, ms, us, ns, min, h or d"),
    "frequency-unit": ("UNIT", str, "Hz, kHz, rad/s or rpm"),
    "decimal": ("MARK", str, "point or comma"),
    "encoding": ("NAME", str, "of a text file, such as cp1250"),
    "sheet": ("NAME", str, "of a workbook"),
    "skip-rows": ("N", int, "rows to ignore at the top"),
}


def add_curve_flags(parser: argparse.ArgumentParser) -> None:
    _add(parser, "S-N curve", _CURVE)


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a stress history, or a PSD")
    _add(parser, "load", _LOAD)
    _add(parser, "where the file does not say", _FILE)


def _add(parser: argparse.ArgumentParser, title: str, flags: _Flags) -> None:
    group = parser.add_argument_group(title)
    for name, (placeholder, kind, text) in flags.items():
        if placeholder:
            group.add_argument(f"--{name}", type=kind, metavar=placeholder, help=text)
        else:
            group.add_argument(f"--{name}", action="store_true", help=text)
