"""Measured records of one load, which are simulated by a model fitted to them."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.errors import InputError
from mcfatigue.loads.estimate import pooled_spectrum
from mcfatigue.loads.gaussian import GaussianLoad
from mcfatigue.loads.load import Load, Origin
from mcfatigue.loads.measurement import Measurement
from mcfatigue.loads.signal import Signal
from mcfatigue.study.file_options import PSD_KEYS, FileOptions
from mcfatigue.study.load_kind import Common, RandomKind
from mcfatigue.study.record_files import RecordFiles, require_alike

if TYPE_CHECKING:
    from mcfatigue.readers.record import History

# With any of these the user says what the load is like, and only its PSD is the record's.
_OWN_SHAPE = ("skewness", "kurtosis", "modulation", "tones")
_GAUSSIAN_NOTE = "Blocks are drawn from the record's PSD, about its own mean plus load.mean."
_POOLED_NOTE = "Blocks are drawn from the records' PSD, about their common mean plus load.mean."


class HistoryFile(RandomKind, FileOptions):
    file_key = "history"
    assumption = "The load goes on like the given record, by the model that the inputs describe."
    foreign_keys = PSD_KEYS
    takes_filter = False
    gaussian_remedy = 'Give load.model = "gaussian"'

    history: RecordFiles
    model: Literal["fitted", "gaussian"] | None = None

    def check(self, common: Common) -> None:
        super().check(common)
        given = [key for key in _OWN_SHAPE if getattr(self, key, None) is not None]
        if given and self.model != "gaussian":
            raise ValueError(
                f"'{given[0]}' is fitted to a history. Remove it, or give model = \"gaussian\" to "
                "take only the PSD from the record."
            )
        if self.amplitudes == "fixed" and self.model == "fitted":
            raise ValueError('a fitted model cannot have amplitudes = "fixed". Remove one of them.')
        if len(set(map(str, self.history))) < len(self.history):
            raise ValueError("'history' holds one record twice. Remove one.")

    def build(self, common: Common) -> Load:
        from mcfatigue.fitting.choice import fitted_load
        from mcfatigue.readers.history import read_history

        components, options = common.names, self.read_options("study", common.scale)
        histories = [read_history(one, options, components) for one in self.history]
        names, records = [one.name for one in self.history], [one.values for one in histories]
        for name, history in zip(names, histories, strict=True):
            if history.sample_rate is None:
                raise InputError(f"{name} has no time column. Give load.sample_rate.")
        rates = [one.sample_rate or 0.0 for one in histories]
        require_alike(names, rates, [one.units[0] for one in histories])
        spectrum = pooled_spectrum(records, rates[0])
        origin = _origin(histories, common, rates[0])
        if self.model == "gaussian" or self.amplitudes == "fixed":
            return self.load(spectrum, components, _of_psd(origin, records, components, rates[0]))
        gaussian = GaussianLoad.from_spectrum(spectrum, components, origin=origin)
        fitted = fitted_load(gaussian, records, rates[0])
        if (plain := fitted.filterable) is None:
            return fitted
        if len(records) == 1:
            return replace(plain, origin=_of_psd(plain.origin, records, components, rates[0]))
        return replace(plain, origin=replace(plain.origin, notes=[*origin.notes, _POOLED_NOTE]))


def _of_psd(origin: Origin, records: list[Array], components: list[str], rate: float) -> Origin:
    warnings = [*origin.warnings, *_doubts(records, components, rate)]
    return replace(origin, notes=[*origin.notes, _GAUSSIAN_NOTE], warnings=warnings)


def _origin(histories: list["History"], common: Common, rate: float) -> Origin:
    records, first = [one.values for one in histories], histories[0]
    whole = records[0] if len(records) == 1 else np.concatenate(records)
    starts = np.cumsum([0, *map(len, records)])

    def place(index: int) -> str:
        number = int(np.searchsorted(starts, index, "right")) - 1
        return histories[number].place(index - int(starts[number]))

    return Origin(
        list(dict.fromkeys(note for one in histories for note in one.notes)),
        list(dict.fromkeys(warning for one in histories for warning in one.warnings)),
        unit=first.units[0] if common.scale is None else "MPa",
        file_unit=first.units[0],
        means=dict(zip(common.names, whole.mean(axis=0).tolist(), strict=True)),
        measurement=replace(Measurement.of(whole, rate), records=records),
        signals=dict(zip(common.names, map(Signal.of, whole.T), strict=True)),
        place=place,
        stated_units=[unit for one in histories for unit in one.stated_units],
        labels=first.names,
    )


def _doubts(records: list[Array], components: list[str], rate: float) -> list[str]:
    from mcfatigue.loads.diagnosis import diagnose

    return [
        f"{f'Component {name}: ' * (len(components) > 1)}{fault} The simulated blocks take only "
        "the record's PSD, so their damage may be far from the record's own: do not trust these "
        "results."
        for name, column in zip(components, np.concatenate(records).T, strict=True)
        if np.ptp(column)
        for fault in diagnose(column, rate).faults
    ]


KIND = HistoryFile
