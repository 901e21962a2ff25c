import numpy as np
import pytest

from mcfatigue import InputError, Study
from mcfatigue.analyses.fatigue_limit.cases import read_cases
from mcfatigue.analyses.fatigue_limit.checks import check_indices
from mcfatigue.analyses.fatigue_limit.groups import group_statistics
from mcfatigue.analyses.plan import plan_study
from tests.support import EXAMPLES, compute, reference_rows

STUDY = Study.from_file(EXAMPLES / "fatigue-limit.toml")
HEADER = "test,xx_amplitude,bending_limit,torsion_limit\n"


@pytest.fixture(scope="module")
def summary():
    return compute(STUDY, "fatigue_limit")[0]


def test_published_findley_indices(summary):
    for row in reference_rows("fatigue_limit_published.csv"):
        found = summary.values["error_index"][int(row["test"]) - 1, 0, :2]
        assert found == pytest.approx(
            [float(row["findley_mrh"]), float(row["findley_moi"])], abs=0.3
        )


def test_the_checks_agree_and_each_can_fail(summary):
    assert [check.verdict for check in summary.checks] == ["agrees"] * 4
    cases, _ = read_cases(STUDY.fatigue_limit)
    spoilt = check_indices(cases, summary.values["error_index"] - 0.1, 0)
    assert [check.verdict for check in spoilt] == ["disagrees"] * 4


def test_groups(summary):
    values = summary.values
    assert values["in_group"][0].all()
    assert (values["in_group"][7:].sum(axis=0) == 1).all()
    index = values["error_index"][values["zero_mean"]]
    assert values["mean_error"][1] == pytest.approx(index.mean(axis=0))
    assert values["rmse"][1] == pytest.approx(np.sqrt(np.square(index).mean(axis=0)))


def test_leaving_one_out_has_a_closed_form():
    errors = np.array([1.0, 4, -2, 9, 3])
    found = group_statistics(errors[:, None, None], np.ones((1, 5), bool), folds=5, seed=0)
    assert found["rmse_cross_validated"].item() == pytest.approx(errors.std() * 5 / 4)


def test_a_spreadsheets_table_with_names_and_units(tmp_path):
    text = "Test;Material;XY Amplitude (ksi);Bending limit;Torsion limit\nA;Stahl ü;37,13;410;256\n"
    (tmp_path / "tests.csv").write_text(text, "cp1252")
    study = Study(fatigue_limit={"tests": tmp_path / "tests.csv"})
    values = compute(study, "fatigue_limit")[0].values
    assert values["error_index"] == pytest.approx(0, abs=0.01)
    assert values["material"].tolist() == ["Stahl ü"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER.replace("amplitude", "amplitdue") + "1,300,410,256", "Did you mean 'xx_amplitude'"),
        (HEADER.replace("torsion_limit", "other") + "1,300,410,256", "no column 'torsion_limit'"),
        (HEADER + "1,300,410,256\n2,,410,256", "row 3: xx_amplitude has no number"),
        (HEADER + "1,300,410,256\n2,300,410,500", "row 3: .*ratio above 1"),
        (HEADER + "1,300,410,256\n1,300,410,256", "listed twice"),
    ],
)
def test_bad_tables(text, message, tmp_path):
    (tmp_path / "tests.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        plan_study(Study(fatigue_limit={"tests": tmp_path / "tests.csv"}))
