"""`mcfatigue damage` and `mcfatigue size`: answers from one file, with no cluster."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

from mcfatigue.cli.record_flags import add_curve_flags, add_file_flags
from mcfatigue.errors import InputError

# Flags that are not keywords of the Python functions.
_OWN = ("command", "file", "json", "cycle_table", "matrix", "bins")


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    damage = commands.add_parser("damage", help="damage and life of a record or a PSD")
    add_curve_flags(damage)
    add_file_flags(damage)
    output = damage.add_argument_group("output")
    output.add_argument(
        "--equivalent-cycles",
        type=float,
        metavar="N",
        help="cycles of the damage-equivalent stress (default: one a second)",
    )
    output.add_argument("--cycle-table", type=Path, metavar="OUT.csv", help="write every cycle")
    output.add_argument("--matrix", type=Path, metavar="OUT.csv", help="write the rainflow matrix")
    output.add_argument(
        "--bins", type=int, default=32, metavar="N", help="of the matrix (default: 32)"
    )
    output.add_argument("--json", action="store_true", help="print one JSON object")
    damage.set_defaults(command=_damage)

    size = commands.add_parser("size", help="how long to measure, from a pilot record or a PSD")
    target = size.add_argument_group("target")
    target.add_argument("--cv", type=float, help="CV of the damage (default: 0.05)")
    target.add_argument(
        "--error", type=float, help="relative error of the damage, in place of --cv"
    )
    target.add_argument("--confidence", type=float, help="of that error (default: 0.95)")
    add_curve_flags(size)
    add_file_flags(size)
    size.add_argument("--json", action="store_true", help="print one JSON object")
    size.set_defaults(command=_size)


def _keywords(options: argparse.Namespace) -> dict[str, Any]:
    return {key: value for key, value in vars(options).items() if key not in _OWN} | {
        "caller": "command"
    }


def _damage(options: argparse.Namespace) -> None:
    from mcfatigue.execution.machine import keep_freed_memory
    from mcfatigue.records.damage import DamageRequest, assess
    from mcfatigue.records.request import validated
    from mcfatigue.report import records

    _require_outputs(options)
    keep_freed_memory()
    estimate, counted = assess(options.file, validated(DamageRequest, _keywords(options)))
    if counted and options.cycle_table:
        records.write_cycles(options.cycle_table, counted)
    if counted and options.matrix:
        records.write_matrix(options.matrix, counted, options.bins)
    _show(options, vars(estimate), records.damage_lines(estimate))


def _require_outputs(options: argparse.Namespace) -> None:
    outputs = [path.resolve() for path in (options.cycle_table, options.matrix) if path]
    if outputs and options.psd:
        raise InputError("A PSD has no counted cycles. Remove --cycle-table and --matrix.")
    if len({options.file.resolve(), *outputs}) <= len(outputs):
        raise InputError("An output would overwrite the record or the other output. Rename it.")
    if not 1 <= options.bins <= 1024:
        raise InputError(f"--bins must be from 1 to 1024, not {options.bins}.")


def _size(options: argparse.Namespace) -> None:
    from mcfatigue.execution.machine import keep_freed_memory
    from mcfatigue.records.sizing import size_measurement
    from mcfatigue.report.records import size_lines

    keep_freed_memory()
    size = size_measurement(options.file, **_keywords(options))
    _show(options, vars(size), size_lines(size))


def _show(options: argparse.Namespace, fields: dict[str, Any], lines: list[str]) -> None:
    """Warnings go to standard error, where they are seen even if the output is piped."""
    print(json.dumps(_finite(fields)) if options.json else "\n".join(lines), flush=True)
    for warning in fields["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)


def _finite(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
