"""The criteria that a study can name."""

from mcfatigue.multiaxial.criterion import Criterion
from mcfatigue.multiaxial.critical_plane import Findley, Mwcm
from mcfatigue.multiaxial.pbp import ProjectionByProjection
from mcfatigue.multiaxial.von_mises import VonMises

CRITERIA: dict[str, type[Criterion]] = {
    "pbp": ProjectionByProjection,
    "von_mises": VonMises,
    "findley": Findley,
    "mwcm": Mwcm,
}
