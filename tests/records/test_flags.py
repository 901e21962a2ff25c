"""Every flag of `damage` and `size` changes the result, or is refused, or is reported as unused."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mcfatigue import cli
from mcfatigue.cli import main
from mcfatigue.records.damage_request import DamageRequest
from mcfatigue.records.sizing import SizeRequest
from tests.studies import SPECTRA, gaussian_records
from tests.support import command_flags

CURVE = "--slope 5 --strength 100 --cycles 2e6"
# Each flag, with a value that differs from every setting's own and from the default.
VALUES = {
    "--slope": "4",
    "--strength": "90",
    "--cycles": "1e6",
    "--stress": "range",
    "--slope-after-knee": "9",
    "--endurance-limit": "60",
    "--material": "18G2A",
    "--mean-stress": "swt",
    "--ultimate": "700",
    "--fracture-strength": "900",
    "--walker-exponent": "0.7",
    "--psd": "",
    "--column": "other",
    "--scale": "1.5",
    "--mean": "25",
    "--notch-factor": "1.5",
    "--sample-rate": "80",
    "--start": "2",
    "--end": "10",
    "--residue": "repeat",
    "--recover-peaks": "",
    "--gaps": "interpolate",
    "--frequency-step": "0.3",
    "--interpolation": "loglog",
    "--unit": "ksi",
    "--time-column": "none",
    "--time-unit": "ms",
    "--frequency-column": "other",
    "--frequency-unit": "kHz",
    "--decimal": "comma",
    "--encoding": "cp037",
    "--sheet": "Other",
    "--skip-rows": "300",
    "--equivalent-cycles": "1e7",
    "--cycle-table": "cycles.csv",
    "--matrix": "matrix.csv",
    "--bins": "8",
    "--json": "",
    "--verbose": "",
    "--study": "study.toml",
    "--components": "xy",
    "--criterion": "mwcm",
    "--rosette": "60",
    "--modulus": "70000",
    "--poisson": "0.2",
    "--counted": "",
    "--layout": "amplitude,mean,count",
    "--duration": "2min",
    "--methods": "lalanne,park",
    "--simulate": "",
    "--seed": "3",
    "--table": "table.csv",
    "--page": "page.html",
    "--workers": "2",
    "--cv": "0.1",
    "--quantity": "equivalent",
    "--error": "0.2",
    "--confidence": "0.8",
}
# Flags on reading meet each kind of file, and the others each kind of curve.
READING = list(VALUES)[list(VALUES).index("--gaps") : list(VALUES).index("--equivalent-cycles")]
READING += ["--psd", "--column", "--sample-rate", "--start", "--end"]
RECORD, PSD = "record.csv --column load --gaps drop", "psd.csv --psd --column load"
FILES = [
    f"{RECORD} {CURVE}",
    f"{PSD} {CURVE} --endurance-limit 110",
    f"record.npy --sample-rate 50 --gaps drop {CURVE}",
]
CURVES = [
    f"{RECORD} {CURVE}",
    f"{RECORD} {CURVE} --mean-stress goodman --ultimate 500",
    f"{RECORD} --material 6061-T6",
    f"{PSD} {CURVE}",
    f"{PSD} {CURVE} --mean-stress goodman --ultimate 500",
    f"{PSD} {CURVE} --mean-stress morrow --fracture-strength 500 --mean 40",
    f"{PSD} {CURVE} --mean-stress walker --walker-exponent 0.4",
    f"{PSD} {CURVE} --mean-stress walker --walker-exponent 0.4 --mean 40",
    f"{PSD} {CURVE} --endurance-limit 110",
    f"{PSD} --material 6061-T6 --mean-stress gerber --mean 40",
    f"{PSD} --material 2024-T351",
]
OTHER_LOADS = [
    "rosette.csv --rosette 45 --modulus 2e5 --poisson 0.3 --study both.toml",
    f"counted.csv --counted {CURVE}",
    f"{RECORD} --slope 5",
]
OUTPUTS = ("cycles.csv", "matrix.csv", "table.csv")
ONLY_SLOPE = [f"{RECORD} --slope 5", f"{PSD} --slope 5 --error 0.1"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flags")
    load, other = (25 * one for one in gaussian_records(SPECTRA["narrow"], 12, 100, 2))
    load[500] = np.nan
    table = {"time": np.arange(load.size) / 100, "load": load, "other": other}
    pd.DataFrame(table).to_csv(folder / "record.csv", index=False, na_rep="NaN")
    np.save(folder / "record.npy", load)
    table = {"frequency": [8.5, 10.5, 12.5], "load": [90.5, 400.5, 50.5], "other": [3.5, 4.5, 6.5]}
    pd.DataFrame(table).to_csv(folder / "psd.csv", index=False)
    gauges = np.column_stack([other, np.roll(other, 100), np.roll(other, 300)])
    table = pd.DataFrame(10 * gauges, columns=[f"{name} (µm/m)" for name in "abc"])
    table.to_csv(folder / "rosette.csv", index=False)
    (folder / "counted.csv").write_text("range,mean,count\n100,20,5000\n230,40,50\n")
    line = "{ strength = 90, cycles = 1e6, slope = 4, endurance_limit = 70 }"
    (folder / "study.toml").write_text(f"material.sn = {line}\ndamage.notch_factor = 1.2\n")
    line = "{ strength = 70, cycles = 2e6, slope = 6 }"
    (folder / "both.toml").write_text(f"material.sn = {line}\nmaterial.sn_torsion = {line}\n")
    return folder


@pytest.fixture(autouse=True)
def one_parser(monkeypatch, rough_sizing):
    """Building it would be most of the time of these many commands."""
    parser = cli.build_parser()
    monkeypatch.setattr(cli, "build_parser", lambda: parser)
    monkeypatch.setattr("mcfatigue.model.mean_rainflow._FIRST_BLOCKS", 5)
    monkeypatch.setattr("mcfatigue.model.mean_rainflow._MOST_SAMPLES", 0)


def outcome(arguments, capsys):
    """The status; the numbers and files that come out; and all that is said."""
    status = main(arguments)
    out, said = capsys.readouterr()
    written = [path for name in OUTPUTS if (path := Path(name)).exists()]
    for path in written:
        path.unlink()
    if status or "--json" not in arguments:
        return status, [len(out)], said
    numbers = []
    # A mean-stress rule widens an interval even where it leaves the estimate.
    json.loads(
        re.sub(r'_interval": ({.*?}|.*?(]|null))', '": 0', out),
        parse_float=lambda text: numbers.append(float(text)),
    )
    return status, [len(written), *numbers], out + said


def with_flag(arguments, flag):
    """The flag's value replaces the setting's own. A switch is turned over."""
    if flag not in arguments:
        return [*arguments, flag, *VALUES[flag].split()]
    at = arguments.index(flag)
    own = [flag, VALUES[flag]] if VALUES[flag] else []
    return [*arguments[:at], *own, *arguments[at + (len(own) or 1) :]]


@pytest.mark.parametrize(("command", "kind"), [("damage", DamageRequest), ("size", SizeRequest)])
def test_every_flag_and_keyword_is_tried(command, kind):
    flags = set(command_flags()[command])
    assert flags <= set(VALUES)
    assert {f"--{key.replace('_', '-')}" for key in kind.model_fields} - flags == {"--caller"}


@pytest.mark.parametrize(
    ("command", "setting", "reading"),
    [("damage", one, True) for one in FILES]
    + [("size", FILES[1], True)]
    + [("damage", one, False) for one in CURVES[:5] + CURVES[-2:] + OTHER_LOADS]
    + [("size", one, False) for one in CURVES[1:2] + CURVES[3:] + ONLY_SLOPE],
)
def test_no_flag_is_ignored(command, setting, reading, folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    arguments = [command, *setting.split(), "--json"]
    status, before, said = outcome(arguments, capsys)
    assert status == 0, said
    ignored, slandered = [], []
    # A page takes a second to draw, and has tests of its own.
    flags = (one for one in command_flags()[command] if one != "--page")
    for flag in (one for one in flags if (one in READING) == reading):
        status, after, said = outcome(with_flag(arguments, flag), capsys)
        # With no mean, a rule acts only on the small means of a narrow band's cycles.
        is_slight = "--mean-stress" in arguments and "--mean" not in arguments
        is_slight &= flag in ("--ultimate", "--scale", "--notch-factor") and "walker" not in setting
        least = 1e-6 if is_slight or flag == "--walker-exponent" else 1e-4
        same = len(after) == len(before) and np.allclose(after, before, least, 0)
        reported = re.search(f"{flag}( none)? has no effect", said)
        if status == 0 and same and not reported:
            ignored.append(flag)
        if reported and not same and flag not in ("--mean", "--slope-after-knee"):
            slandered.append(flag)
    assert (ignored, slandered) == ([], [])


@pytest.mark.parametrize("command", ["damage", "size"])
def test_a_flag_given_twice_is_refused(command, capsys):
    for flag in set(command_flags()[command]) - {"--column", "--slope"}:
        assert main([command, "record.csv", *2 * [flag, *VALUES[flag].split()]]) == 2
        assert f"{flag} is given twice" in capsys.readouterr().err
