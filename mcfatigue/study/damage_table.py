"""The `[damage]` table."""

from typing import TYPE_CHECKING, Annotated, ClassVar, Literal

from pydantic import AfterValidator, PlainSerializer, WrapValidator

from mcfatigue.damage.method import Method
from mcfatigue.damage.methods import packaged_methods
from mcfatigue.loads.sampling import SAMPLING, WITHOUT_ENVELOPES, WITHOUT_SYNTHESIS
from mcfatigue.multiaxial.criteria import packaged_criteria
from mcfatigue.study.fields import Labels, Section, Uncertain, Within
from mcfatigue.study.own_methods import dump_method, read_method

if TYPE_CHECKING:
    MethodName = str | Method
    CriterionName = str
else:
    MethodName = Annotated[
        Literal[tuple(packaged_methods())], WrapValidator(read_method), PlainSerializer(dump_method)
    ]
    CriterionName = Literal[tuple(packaged_criteria())]
MeanStress = Literal["none", "goodman", "gerber", "morrow", "swt", "walker"]


class Damage(Section):
    methods: Labels[MethodName] | None = None
    model: Literal["stress_life", "strain_life"] = "stress_life"
    notch_factor: Annotated[Uncertain, AfterValidator(Within(low=0))] = 1.0
    mean_stress: MeanStress = "none"
    residue: Literal["half", "repeat"] = "half"
    criterion: CriterionName | None = None
    stress_ratio: Literal["cycles", "variance"] = "cycles"

    sampling: ClassVar[int] = SAMPLING

    @property
    def reads_sn(self) -> bool:
        """Whether the curve is made from `material.sn`."""
        return self.model == "stress_life"


class _WithoutEnvelopes(Damage):
    sampling: ClassVar[int] = WITHOUT_ENVELOPES


class _WithoutSynthesis(Damage):
    sampling: ClassVar[int] = WITHOUT_SYNTHESIS


def as_sampled(damage: Damage, sampling: int) -> Damage:
    """The same table for a store that was begun with this earlier sampling."""
    (kind,) = (one for one in (_WithoutEnvelopes, _WithoutSynthesis) if one.sampling == sampling)
    return kind.model_construct(damage.model_fields_set, **dict(damage))
