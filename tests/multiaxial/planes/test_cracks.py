import numpy as np
import pytest

from mcfatigue import Study
from mcfatigue.analyses.crack_map.material import crack_material
from mcfatigue.multiaxial.planes.cracks import CRACK_TYPES
from tests.support import reference_rows


def packaged(name):
    study = Study(material={"name": name}, crack_map={"cyclic": "xy", "static": "xx"})
    return crack_material(study.material)[0]


@pytest.mark.parametrize("row", reference_rows("crack_initiation.csv"))
def test_reference_lives_and_angles(row):
    peak, valley = (
        np.array([float(row[f"{name}_{end}"]) for name in ("xx", "yy", "xy")])
        for end in ("peak", "valley")
    )
    life, angle, _ = packaged(row["material"]).cracks(peak, valley)
    kind = CRACK_TYPES.index(row["crack_type"])
    assert life[kind] == pytest.approx(float(row["life"]), rel=0.005)
    assert angle[kind] == pytest.approx(float(row["angle"]), abs=0.5)


def test_a_crack_that_is_held_shut_never_starts():
    life, angle, _ = packaged("2024-T3").cracks(np.array([-10.0, 0, 0]), np.array([-200.0, 0, 0]))
    assert np.isinf(life).tolist() == np.isnan(angle).tolist() == [True, False, False]
