"""From the tables of a study to its `Model`, with the pairs that cannot work refused."""

from collections.abc import Mapping, Sequence

import numpy as np

from mcfatigue.arrays import COMPONENTS
from mcfatigue.damage.method import Method
from mcfatigue.damage.methods import STUDY_METHODS
from mcfatigue.errors import InputError
from mcfatigue.loads.load import Load
from mcfatigue.materials.recipe import CurveRecipe
from mcfatigue.model.diagnosis import require_usable
from mcfatigue.model.model import Model
from mcfatigue.model.service import ServiceLife
from mcfatigue.multiaxial.criteria import packaged_criteria
from mcfatigue.multiaxial.criterion import Criterion, Uniaxial
from mcfatigue.study.curve_forms import curve_forms
from mcfatigue.study.damage_table import Damage
from mcfatigue.study.material import Material
from mcfatigue.study.numbers import mean_numbers
from mcfatigue.study.own_methods import method_of
from mcfatigue.study.schema import Study


def build_model(study: Study) -> Model:
    assert study.load is not None
    assert study.material is not None
    load, numbers = study.load.build(), mean_numbers(study)
    model = assemble(
        load, study.material, study.damage, numbers, study.seed, steady=not load.scatters
    )
    require_usable(model)
    return model


def assemble(
    load: Load,
    material: Material,
    damage: Damage,
    numbers: Mapping[str, float],
    seed: int = 0,
    components: Sequence[str] = (),
    steady: bool = False,
) -> Model:
    """With states, all their `components` choose the criterion.

    A `steady` load is one sine for the whole life.
    """
    criterion = _criterion(damage, list(components or load.components))
    return Model(
        load=load,
        criterion=criterion,
        recipe=recipe_of(material, damage, criterion.needs_torsion, steady=steady),
        numbers=numbers,
        methods=_methods(damage, load),
        residue=damage.residue,
        ratio_from_cycles=criterion.counts_ratio and damage.stress_ratio == "cycles",
        seed=seed,
        sampling=damage.sampling,
    )


def recipe_of(
    material: Material, damage: Damage, with_torsion: bool = False, *, steady: bool = False
) -> CurveRecipe:
    forms = curve_forms(material, damage, with_torsion)
    forms = tuple(form.for_constant_amplitude() if steady else form for form in forms)
    return CurveRecipe(damage.model, damage.mean_stress, forms, with_torsion)


def _criterion(damage: Damage, components: list[str]) -> Criterion:
    if damage.criterion is None and components in (["xx"], ["yy"], ["zz"]):
        return Uniaxial()
    name = damage.criterion or "pbp"
    criterion = packaged_criteria()[name]
    if criterion.needs_torsion and not damage.reads_sn:
        raise InputError(
            f"damage.criterion: {name} reads S-N curves in tension and torsion, so it cannot work "
            "with strain_life. Choose von_mises, or the stress_life model."
        )
    if criterion.needs_torsion and damage.mean_stress != "none":
        raise InputError(
            f"damage.mean_stress: {name} allows for mean stresses through its stress ratio, and "
            "a rule would count them twice. Remove the rule, or choose von_mises."
        )
    return criterion


def _methods(damage: Damage, load: Load) -> list[Method]:
    methods = [method_of(entry) for entry in damage.methods or STUDY_METHODS]
    usable = [one for one in methods if one.needs == "cycles" or load.spectrum is not None]
    if damage.methods and usable != methods:
        raise InputError(
            "damage.methods: spectral methods assume Gaussian amplitudes, and would overstate "
            'the damage of a sine many times. Use methods = ["rainflow"], which is exact here.'
        )
    return usable


def keys_used(service: ServiceLife) -> dict[str, bool]:
    """As `Analysis.uses`. States with the same components and kind of load use the same keys."""
    kinds = {(tuple(one.load.components), one.load.scatters): one for one in service.models}
    uses: dict[str, bool] = {}
    for model in kinds.values():
        uses |= {key: used or uses.get(key, False) for key, used in _keys_used(model).items()}
    return uses


def _keys_used(model: Model) -> dict[str, bool]:
    components, criterion = model.load.components, model.criterion
    sees_mean = criterion.needs_torsion or model.nominal_curve.uses_mean
    weights = dict(zip(COMPONENTS, np.abs(model.channels.normal[0]), strict=True))
    return {
        **dict.fromkeys(("load", "damage", *model.recipe.keys(model.numbers)), True),
        "load.phase": len(components) > 1,
        "load.mean": sees_mean,
        **{
            f"load.mean.{name}": sees_mean and bool(weights[name] or criterion.ties_by_mean)
            for name in components
            if len(components) > 1
        },
        "damage.residue": model.counts_cycles,
        "damage.stress_ratio": model.counts_cycles and criterion.counts_ratio,
        "material.yield_strength": model.nominal_curve.is_elastic,
    }
