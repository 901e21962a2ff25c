"""Where the chunks of a stage are kept.

A part is what is computed, stored and lost as one: a file for each output. It holds one chunk,
or in a very long run several, so that the files stay few. The values are the same either way.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, Self

import numpy as np

from mcfatigue.arrays import Array
from mcfatigue.store.encoding import CHECKSUM_BYTES, seal, unseal

# The place of a case in the sweep.
Index = tuple[int, ...]


@dataclass(frozen=True)
class StoredOutput:
    path: str
    shape: tuple[int, ...]
    per_item: bool


@dataclass(frozen=True)
class StageParts:
    group: str
    name: str
    sweep_shape: tuple[int, ...]
    items: int
    items_per_chunk: int
    chunks_per_part: int
    outputs: Mapping[str, StoredOutput]

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        outputs = {
            name: StoredOutput(output["path"], tuple(output["shape"]), output["per_item"])
            for name, output in fields["outputs"].items()
        }
        return cls(**fields | {"outputs": outputs, "sweep_shape": tuple(fields["sweep_shape"])})

    @property
    def label(self) -> str:
        return f"{self.group}/{self.name}"

    @property
    def items_per_part(self) -> int:
        return self.items_per_chunk * self.chunks_per_part

    @property
    def count(self) -> int:
        """The parts of one case."""
        return -(-self.items // self.items_per_part)

    @property
    def part_bytes(self) -> int:
        return sum(map(self.file_bytes, self.outputs))

    def cases(self) -> Iterator[Index]:
        return product(*map(range, self.sweep_shape))

    def items_in(self, part: int) -> int:
        return min(self.items_per_part, self.items - part * self.items_per_part)

    def chunk_bounds(self, part: int) -> Iterator[tuple[int, int]]:
        first = part * self.items_per_part
        for start in range(first, first + self.items_in(part), self.items_per_chunk):
            yield start, min(start + self.items_per_chunk, self.items)

    def length(self, name: str, items: int) -> int:
        """What so many items take along the last axis of an output."""
        return items if self.outputs[name].per_item else -(-items // self.items_per_chunk)

    def file_shape(self, name: str) -> tuple[int, ...]:
        return (*self.outputs[name].shape, self.length(name, self.items_per_part))

    def file_bytes(self, name: str) -> int:
        return CHECKSUM_BYTES + 8 * prod(self.file_shape(name))

    def key(self, name: str, case: Index, part: int) -> str:
        output = self.outputs[name]
        position = "".join(f"{i}." for i in case) + "0." * len(output.shape)
        return f"{output.path}/{position}{part}"

    def keys(self, first_part: int = 0) -> Iterator[str]:
        for name, case in product(self.outputs, self.cases()):
            yield from (self.key(name, case, part) for part in range(first_part, self.count))

    def encode(self, part: int, chunks: Sequence[Mapping[str, Array]]) -> list[bytes]:
        """The files of a part, in the order of `outputs`."""
        files = []
        for name, output in self.outputs.items():
            values = np.concatenate([chunk[name] for chunk in chunks], axis=-1)
            expected = (*output.shape, self.length(name, self.items_in(part)))
            if values.shape != expected:
                raise ValueError(f"{output.path}: computed {values.shape} values, not {expected}")
            padded = np.full(self.file_shape(name), np.nan, "<f8")
            padded[..., : expected[-1]] = values
            files.append(seal(padded.tobytes()))
        return files

    def is_intact(self, name: str, file: bytes) -> bool:
        size = self.file_bytes(name)
        return len(file) == size and (size == CHECKSUM_BYTES or unseal(file) is not None)

    def decode(self, name: str, part: int, file: bytes) -> Iterator[Array]:
        """The chunks in an intact file, each as its function returned it."""
        values = np.frombuffer(file[CHECKSUM_BYTES:], "<f8").reshape(self.file_shape(name))
        length = self.length(name, self.items_in(part))
        step = self.length(name, self.items_per_chunk)
        for start in range(0, length, step):
            yield values[..., start : min(start + step, length)].copy()
