"""The keys of `[load]` that say how to read its file."""

from mcfatigue.study.fields import Integer, ListOf, Positive, Section


class FileOptions(Section):
    column: ListOf[Integer | str] | None = None
    sample_rate: Positive | None = None
    frequency_step: Positive | None = None
