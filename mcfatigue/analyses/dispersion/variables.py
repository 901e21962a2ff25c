"""The `dispersion` group."""

from mcfatigue.analyses.variable import METHOD, PROJECTION, Variable, coordinate, with_interval

_EACH = ("method", "duration")
_TARGETS = ("method", "target_cv")

VARIABLES = {
    **METHOD,
    **PROJECTION,
    **coordinate("duration", "s", "length of the record"),
    **coordinate("target_cv", "1", "wanted CV of the damage"),
    **coordinate("covariance", "1", "covariance model of the class counts"),
    "damage": Variable((*_EACH, "block"), "1", "damage of the block"),
    "pseudo_damage": Variable(
        (*_EACH, "block"), "amplitude^slope", "sum of amplitudes to the slope; not a damage"
    ),
    **with_interval("mean_damage", Variable(_EACH, "1", "mean damage")),
    **with_interval("cv", Variable(_EACH, "1", "coefficient of variation of the damage")),
    **with_interval("equivalent_cv", Variable(_EACH, "1", "CV of the equivalent load")),
    "scatter_factor": Variable(_EACH, "1", "CV² by the measured records, over that of the blocks"),
    "equivalent_scatter_factor": Variable(_EACH, "1", "the same for the equivalent load"),
    "cv_analytic": Variable(_EACH, "1", "CV from the PSD alone, for Gaussian amplitudes"),
    "expected_damage": Variable(_EACH, "1", "damage straight from the PSD"),
    "cv_covariance": Variable(("covariance", "duration"), "1", "rainflow CV by covariance model"),
    **with_interval("required_duration", Variable(_TARGETS, "s", "duration for the target CV")),
    "required_duration_analytic": Variable(_TARGETS, "s", "duration for the target, analytic"),
    "blocks_used": Variable((), "1", "blocks up to where the run stopped"),
    "precision": Variable((), "1", "wanted precision of the required durations"),
    "precision_reached": Variable((), "1", "whether every required duration has that precision"),
    "stress_ratio": Variable(_EACH, "1", "mean of the blocks' stress ratios"),
    "reference_strength": Variable(_EACH, "MPa", "mean strength of the blocks' reference curves"),
    "reference_slope": Variable(_EACH, "1", "mean slope of the blocks' reference curves"),
    "damage_share": Variable((*_EACH, "projection"), "1", "mean share of the damage"),
    "state_damage": Variable(
        (*_EACH, "state_block"), "1", "damage of a state's block", working=True
    ),
    "control": Variable(
        ("control_term", "duration", "block"), "1", "control variate of a block", working=True
    ),
    "state_control": Variable(
        ("control_term", "duration", "state_block"), "1", "the same for a state", working=True
    ),
    "covariance_sums": Variable(
        ("duration", "covariance", "blocks_chunk"), "1", "sums of states' variances", working=True
    ),
    "class_sums": Variable(
        ("duration", "class_sum", "blocks_chunk"), "1", "sums over class counts", working=True
    ),
    "criterion_sums": Variable(
        (*_EACH, "criterion_sum", "blocks_chunk"), "1", "sums of ratios and shares", working=True
    ),
}
