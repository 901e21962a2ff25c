"""A load gives its spectrum and its blocks. Its stress tensor is a basis times a few sources."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from mcfatigue.arrays import COMPONENTS, Array, Numbers
from mcfatigue.loads.measurement import Measurement
from mcfatigue.loads.modulation import Modulation
from mcfatigue.loads.moment_set import FOUR_MOMENTS, MomentSet
from mcfatigue.loads.signal import Signal
from mcfatigue.loads.spectrum import Spectrum

if TYPE_CHECKING:
    from mcfatigue.loads.blocks import LoadBlocks
    from mcfatigue.loads.departure import Departure
    from mcfatigue.loads.gaussian import GaussianLoad

# A share of the variance that a table's rounding can produce. It moves damage by less than 1e-5.
ROUNDING = 1e-6
# With n samples a cycle, a peak is missed by (2π/n)²/24 on average: 0.1 %, or 1 % of the damage at
# a slope of 10.
_SAMPLES_PER_PEAK = 40


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a load came from: what was understood of its file, and what is doubtful."""

    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    unit: str = "MPa"
    # Of a record's file, whatever the scale.
    file_unit: str = ""
    # Of a PSD before a transfer function that does not say what it is per, if the file states one.
    input_unit: str = ""
    # Of a record: its own mean in each component, and the errors that its length leaves.
    means: Mapping[str, float] = field(default_factory=dict)
    measurement: Measurement | None = None
    # Its samples in each component, and where a sample stands in its file.
    signals: Mapping[str, Signal] = field(default_factory=dict)
    place: Callable[[int], str] = str
    # As its files have them: the units of its quantities before any conversion, empty where none
    # is stated; and the name of each component.
    stated_units: Sequence[str] = ()
    labels: Sequence[str] = ()

    def __getstate__(self) -> dict[str, Any]:
        """Workers need no samples."""
        return vars(self) | {"signals": {}, "place": str}


class Load:
    """The sources have unit variance, no mean, and are uncorrelated at lag 0.

    It is the load before `load.scale`, `load.mean` and the notch.
    """

    components: Sequence[str]
    origin: Origin
    # The beginnings of the names of those numbers of a study that `basis_for` reads.
    number_keys: tuple[str, ...] = ()
    # Those of the numbers that change the shape of its spectrum, which is that at their means.
    shape_keys: tuple[str, ...] = ()
    # About its largest stress, over its RMS.
    peak_factor = 4.0

    def basis_for(self, numbers: Numbers) -> Array:
        """(cases, 6, sources)"""
        raise NotImplementedError

    def at(self, numbers: Numbers) -> "Load":
        """For one value of each of the `shape_keys`. A number that is absent is at its mean."""
        return self

    def moments_for(self, numbers: Numbers, moment_set: MomentSet = FOUR_MOMENTS) -> Array:
        """With `shape_keys`: of its sources, for each sample. (cases, rows, sources, sources)"""
        raise NotImplementedError

    @property
    def moments(self) -> Array:
        """λ₀, λ₁, λ₂ and λ₄ of the sources: (4, sources, sources)."""
        raise NotImplementedError

    @property
    def spectrum(self) -> Spectrum | None:
        """The PSD of the sources, if they have a density."""
        return None

    @property
    def filterable(self) -> "GaussianLoad | None":
        """The load as a PSD, if one PSD says all about it, so that a filter can be applied."""
        return None

    @property
    def departure(self) -> "Departure | None":
        """From a Gaussian load, if the spectral methods can be corrected for that."""
        return None

    @property
    def steady_cycles(self) -> tuple[float, float] | None:
        """If all its cycles are alike: their amplitude over the RMS, and their rate."""
        return None

    @property
    def scatters(self) -> bool:
        """Whether its damage differs from block to block."""
        return self.steady_cycles is None

    @property
    def crossing_rate(self) -> float:
        """Up-crossings of the mean per second, of the strongest source."""
        return float(np.sqrt(self.moments[2, 0, 0]))

    @property
    def correlation_time(self) -> float:
        """How long it remembers itself."""
        raise NotImplementedError

    @property
    def modulation(self) -> Modulation | None:
        return None

    @property
    def slowest_time(self) -> float:
        """Of a change that is far slower than its cycles. A long block holds many of them."""
        return 0.0

    def reach(self, score: float) -> float:
        """The stress over the RMS that it passes as rarely as a Gaussian load does this score."""
        return score

    def crossing_rates(self, levels: Array) -> Array | None:
        """How often a second its only source rises through each level, if that is known."""
        return None

    @property
    def moment_spectrum(self) -> Spectrum | None:
        """The PSD of the Gaussian signals whose moments a block gives."""
        return self.spectrum

    def block_shape(self, moment_set: MomentSet) -> tuple[int, ...]:
        """Of one block's moments."""
        return moment_set.size, *self.moments.shape[1:]

    def block_covariance(self, moments: Array, moment_set: MomentSet) -> Array:
        """Of the sources, in blocks with these moments."""
        return moments[:, 0]

    @property
    def own_means(self) -> dict[str, float]:
        return {name: self.origin.means.get(name, 0.0) for name in self.components}

    @property
    def beyond_theory(self) -> str | None:
        """Why its blocks do not scatter as the analytic CV says."""
        return None

    @property
    def beyond_counted_theory(self) -> str | None:
        """Why the scatter of its counted damage has no formula."""
        return None

    @property
    def beyond_spectrum(self) -> str | None:
        """Why the spectral methods do not give its mean damage."""
        return None

    @property
    def understates_scatter(self) -> bool:
        return False

    def as_sampled(self, sampling: int) -> "Load":
        """The same load, whose blocks are those of a store with this `loads.sampling.SAMPLING`."""
        return self

    def blocks(self, duration: float, key: Array, *, for_ripples: bool = False) -> "LoadBlocks":
        """`for_ripples` asks that the smallest cycles be seen too, which do no damage."""
        raise NotImplementedError

    @property
    def highest_frequency(self) -> float:
        """A history that is sampled at less than twice this is aliased."""
        assert self.spectrum is not None
        return float(self.spectrum.frequency[-1])

    @property
    def dense_rate(self) -> float:
        """A sample rate at which the samples can be counted as they are."""
        _, _, second, fourth = np.einsum("nii->ni", self.moments).real
        peak_rate = np.sqrt(fourth / second).max()
        return float(max(_SAMPLES_PER_PEAK * peak_rate, 4 * self.highest_frequency))

    def histories(self, key: Array, blocks: range, samples: int, rate: float) -> Iterator[Array]:
        """For `simulate`: each block's sources, (sources, samples), at exactly this rate."""
        raise NotImplementedError

    def sample(self, key: Array, samples: int) -> tuple[Array, Array]:
        """A stretch to look at: its times, and the sources along the first axis."""
        raise NotImplementedError


def embedding(components: Sequence[str]) -> Array:
    """The (6, n) matrix that puts these components in their places in the tensor."""
    return np.eye(6)[:, [COMPONENTS.index(name) for name in components]]
