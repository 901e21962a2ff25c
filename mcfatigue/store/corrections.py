"""The results that an earlier release got wrong: how to tell them, and what they spoil.

A manifest lists the entries that its results are free of. Every other entry is tried on it.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from mcfatigue.analyses.plan import Plan
from mcfatigue.errors import InputError
from mcfatigue.store import symptoms
from mcfatigue.store.folder import Folder
from mcfatigue.store.manifest import Manifest
from mcfatigue.store.stored_case import NotStored, StoredCase, stored_cases, stored_plan

# Spoiled blocks are the run itself, and only the user may discard them.
_BLOCKS = ("dispersion/blocks", "reliability/blocks")
# These follow from the blocks, and a run computes them again by itself, as it does every summary.
_DERIVED = ("reliability/points", "reliability/sensitivity", "reliability/samples")
_OVERWRITE = "Run the study again with --overwrite, or into another output."
_RUN_AGAIN = "Run the same study into this store again: its blocks are sound."


@dataclass(frozen=True)
class Correction:
    # Manifests keep it: it never changes.
    name: str
    applies: Callable[[StoredCase], bool]
    sentence: str
    spoils: tuple[str, ...]
    # If not, a finished store is left in peace, but its parts cannot be joined with new ones.
    was_wrong: bool = True

    def spoils_blocks(self, manifest: Manifest) -> bool:
        return any(one.label in self.spoils and one.label in _BLOCKS for one in manifest.stages)

    @property
    def mended_note(self) -> str:
        what = "may have got wrong" if self.was_wrong else "derived from the blocks"
        return f"What an earlier release {what} is computed again. {self.sentence}"


CORRECTIONS = (
    Correction(
        "pbp-bent-curve",
        symptoms.pbp_on_a_bent_curve,
        "PbP combined its projections by a rule that holds on one line only, on a curve with a "
        "knee or an endurance limit: the damage may be several times too low.",
        ("dispersion/blocks", *_DERIVED),
    ),
    Correction(
        "pbp-negligible-projection",
        symptoms.negligible_projection,
        "PbP's counted stress ratio gave a weak projection the weight of a strong one, which "
        "moves the rainflow damage.",
        _BLOCKS + _DERIVED,
    ),
    Correction(
        "kinked-mean-rule",
        symptoms.kinked_mean_rule,
        "The spectral methods integrated the Walker or SWT rule too coarsely: their damage may "
        "be far too low.",
        ("dispersion/blocks", *_DERIVED),
    ),
    Correction(
        "far-psd-rows",
        symptoms.far_rows,
        "Rows of load.psd with next to no power, far above the rest, made a grid too coarse: the "
        "analytic CV, and what follows from it, may be too low.",
        _DERIVED,
    ),
    Correction(
        "frozen-plane",
        symptoms.frozen_plane,
        "Findley and MWCM kept the plane of the mean load for every value of an uncertain mean, "
        "scale or amplitude: the failure probability may be far too low. Findley also counted "
        "strong compression as a failure, which makes it too high.",
        _DERIVED,
    ),
    Correction(
        "two-sided-gerber",
        symptoms.two_sided_gerber,
        "Under Gerber's rule an uncertain mean can cause failure by either sign, and FORM, SORM "
        "and importance sampling saw only one: their failure probability may be too low.",
        _DERIVED,
    ),
    Correction(
        "parted-knees",
        symptoms.parted_knees,
        "With uncertain cycles, the knee of the curve between tension and torsion was misplaced, "
        "which moves the failure probability.",
        _DERIVED,
    ),
    Correction(
        "swept-distribution",
        symptoms.swept_distribution,
        "The sweep dropped the scatter of a distribution that it swept: the failure probability "
        "may be far too low.",
        _DERIVED,
    ),
    Correction(
        "frozen-scatter",
        symptoms.frozen_scatter,
        "The scatter of the load's damage was that of the mean material, though it changes with "
        "the uncertain numbers of this study, which moves the failure probability.",
        _DERIVED,
    ),
    Correction(
        "scatter-interval",
        symptoms.error_of_the_scatter,
        "The intervals of the rainflow reliability left out the error of the simulated scatter of "
        "the load, and are too narrow.",
        _DERIVED,
    ),
    Correction(
        "history-interval",
        symptoms.from_a_history,
        "The intervals left out the error of the PSD that was estimated from load.history, and "
        "are too narrow.",
        _DERIVED,
    ),
    Correction(
        "history-shape",
        symptoms.history_beyond_gaussian,
        "load.history is not a stationary Gaussian load, and was simulated as one: the damage and "
        "its scatter may be many times too low.",
        _BLOCKS + _DERIVED,
    ),
    Correction(
        "history-gauges",
        symptoms.several_gauges,
        "Only the strongest gauge of load.history was tested for being stationary and Gaussian, "
        "so a warning may be missing.",
        (),
    ),
    Correction(
        "peaks-at-steps",
        symptoms.short_weak_stretches,
        "A peak beside a step of the modulation could be lost. With stretches this short, the "
        "rainflow damage may be a few per cent too low.",
        _BLOCKS + _DERIVED,
    ),
    Correction(
        "coarse-marginal",
        symptoms.coarse_marginal,
        "The peaks of a load with skewness or kurtosis were found too coarsely for its fast tone "
        "or its correlated stresses: the rainflow damage may be off by several per cent.",
        _BLOCKS + _DERIVED,
    ),
    Correction(
        "history-scatter",
        symptoms.unweighed_history,
        "The scatter of a measured load was that of its simulated blocks alone, and was not "
        "weighed against the records as `size` does: the required duration may be half or twice "
        "the true one, and the failure probability moves with it.",
        _DERIVED,
    ),
    Correction(
        "rare-cycles-cut-off",
        symptoms.rare_cycles_cut_off,
        "The rainflow life of the states came from blocks too short for the rare cycles that do "
        "the damage: it may be too long by a third or more.",
        (),
    ),
    Correction(
        "interval-counts",
        symptoms.random_reliability,
        "The intervals of the reliability are now made from other counts.",
        _DERIVED,
        was_wrong=False,
    ),
    Correction(
        "run-out-skew",
        symptoms.fitted_line,
        "The curves that are drawn from a fit with run-outs now follow its likelihood exactly.",
        _DERIVED,
        was_wrong=False,
    ),
)


def correction_warnings(folder: Folder, manifest: Manifest) -> list[str]:
    """What is known to be wrong in a store, and how to redo it."""
    verdicts = _verdicts(folder, manifest, None)
    if None in verdicts.values() and (plan := stored_plan(folder)) is not None:
        verdicts = _verdicts(folder, manifest, plan)
    found = [one for one, applies in verdicts.items() if applies and one.was_wrong]
    remedy = _OVERWRITE if any(one.spoils_blocks(manifest) for one in found) else _RUN_AGAIN
    opening = f"This store holds a wrong result of mcfatigue {manifest.versions['mcfatigue']}."
    return [f"{opening} {correction.sentence} {remedy}" for correction in found]


def corrections_to_make(folder: Folder, manifest: Manifest, plan: Plan) -> list[Correction]:
    """Also those that the store has too few results to rule out, if they spoil any more."""
    verdicts = _verdicts(folder, manifest, plan)
    certain = [one for one, applies in verdicts.items() if applies]
    covered = {label for one in certain for label in one.spoils}
    doubtful = [one for one, applies in verdicts.items() if applies is None]
    return certain + [one for one in doubtful if not covered.issuperset(one.spoils)]


def require_sound_blocks(location: str, manifest: Manifest, found: list[Correction]) -> None:
    for correction in found:
        if correction.spoils_blocks(manifest):
            raise InputError(
                f"{location} cannot be continued, because the blocks that mcfatigue "
                f"{manifest.versions['mcfatigue']} stored in it are wrong. {correction.sentence} "
                f"It was left as it is. {_OVERWRITE}"
            )


def _verdicts(
    folder: Folder, manifest: Manifest, plan: Plan | None
) -> dict[Correction, bool | None]:
    """Whether each entry applies in some case. None where the store cannot tell."""
    verdicts: dict[Correction, bool | None] = {
        one: None for one in CORRECTIONS if one.name not in manifest.corrected
    }
    cases = list(stored_cases(folder, manifest, plan)) if verdicts else []
    for correction in verdicts:
        with suppress(NotStored):
            verdicts[correction] = any(map(correction.applies, cases))
    return verdicts
