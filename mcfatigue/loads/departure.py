"""What a load tells the spectral methods, for them to be corrected where it is not Gaussian."""

from typing import Protocol

from mcfatigue.arrays import Array
from mcfatigue.loads.gain_grid import GainGrid
from mcfatigue.loads.load import Load
from mcfatigue.loads.marginal import Marginal
from mcfatigue.loads.moment_set import MomentSet


class Departure(Protocol):
    """`weights` are (channels, sources)."""

    @property
    def gaussian(self) -> Load:
        """The load that it departs from, whose damage is corrected."""

    @property
    def from_gaussian(self) -> Array:
        """The sources from those of the Gaussian load, were there no departure."""

    @property
    def gain_grid(self) -> GainGrid | None:
        """Of its modulation."""

    def gain_shares(self, moments: Array, moment_set: MomentSet) -> Array:
        """A view of the blocks' moments; or those expected, if the moments have none."""

    def with_stretches_up_to(self, duration: float) -> Load:
        """The same load, but that no gain lasts longer."""

    def outran_earlier_sampling(self, *, for_ripples: bool) -> bool:
        """Whether samplings 1 and 2 may have missed the bound on its counted damage."""

    @property
    def has_tones(self) -> bool: ...

    def tones_in(self, weights: Array) -> list[tuple[float, float]]:
        """The frequency and the amplitude of each tone that these channels see."""

    def marginal_in(self, weights: Array, *, merged: bool) -> Marginal:
        """Of one channel, or of the signal that several are merged into."""
