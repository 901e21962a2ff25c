"""From the tables of a study to its `ServiceLife`, with states that do not fit refused."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import ref

from mcfatigue.errors import InputError
from mcfatigue.loads.blocks import stream_key
from mcfatigue.loads.load import Load
from mcfatigue.model.diagnosis import require_usable
from mcfatigue.model.service import ServiceLife, State, in_state, joint_components
from mcfatigue.study.model import assemble
from mcfatigue.study.numbers import UncertainNumber, mean_numbers, uncertain_numbers
from mcfatigue.study.schema import Study
from mcfatigue.study.states import LoadState, LoadStates, load_states

# The analyses of one study share its service life.
_latest: "list[tuple[ref[Study], LoadStates, ServiceLife]]" = []


def states_of(study: Study) -> LoadStates:
    assert study.load is not None
    return load_states(study.load)


def service_speed(study: Study) -> float | None:
    return states_of(study).speed


def service_variables(study: Study) -> list[UncertainNumber]:
    """As `uncertain_numbers`, with those of the load as its states have them."""
    loads = {one.name: one for state in states_of(study).states for one in state.variables.values()}
    others = [one for one in uncertain_numbers(study) if not one.name.startswith("load.")]
    return [*loads.values(), *others]


def build_service(study: Study) -> ServiceLife:
    listed = states_of(study)
    if not (_latest and _latest[0][0]() is study and _latest[0][1] is listed):
        _latest[:] = [(ref(study), listed, _build(study, listed))]
    return _latest[0][2]


def _build(study: Study, listed: LoadStates) -> ServiceLife:
    for table in study.analysis_tables().values():
        if (own := table.service(study)) is not None:
            return own
    loads = [state.load for state in listed.states]
    _require_one_unit(listed.states)
    service = assemble_service(study, loads)
    for stack in service.stacks.values():
        stack.share_nominal()
    for state in service.states:
        with in_state(state.name):
            require_usable(state.model)
    return service


def assemble_service(study: Study, loads: Sequence[Load]) -> ServiceLife:
    """The study's states, with these stresses."""
    assert study.material is not None
    listed = states_of(study)
    shared = {
        key: value for key, value in mean_numbers(study).items() if not key.startswith("load.")
    }
    components = joint_components([load.components for load in loads])
    # A sine among random loads does its exact damage by every method.
    typical = next((load for load in loads if load.spectrum is not None), loads[0])
    steady, states = len(loads) == 1 and not typical.scatters, []
    alike = assemble(
        typical, study.material, study.damage, {}, components=components, steady=steady
    )
    for state, load in zip(listed.states, loads, strict=True):
        # Blocks follow from a state's name, so they stay the same when other states come or go.
        seed = int(stream_key(study.seed, "state", state.name)[0]) if state.name else study.seed
        model = replace(alike, load=load, numbers=state.numbers | shared, seed=seed)
        variables = {key: one.name for key, one in state.variables.items()}
        states.append(State(state.name, state.share, model, variables))
    return ServiceLife(states, study.seed, listed.speed)


def _require_one_unit(states: Sequence[LoadState]) -> None:
    """Of the stress; and of the files, where one `scale` or `transfer` serves several."""
    inherited = [one for one in states if "scale" not in one.own_keys]
    for units in (
        {one.load.origin.unit: one.name for one in reversed(states)},
        {
            one.load.origin.file_unit or one.load.origin.unit: one.name
            for one in reversed(inherited)
        },
        {
            one.load.origin.input_unit: one.name
            for one in reversed(inherited)
            if one.load.origin.input_unit and "transfer" not in one.own_keys
        },
    ):
        if len(units) > 1:
            (unit, name), (other_unit, other) = list(units.items())[:2]
            raise InputError(
                f"load.states: '{name}' is in {unit} and '{other}' in {other_unit}, so their "
                "damages cannot be added. Give each state its own 'scale', in MPa per unit."
            )
