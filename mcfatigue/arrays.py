"""Names for array types, and the order of tensor components."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# One number, or one for each block or material sample.
Values: TypeAlias = float | Array

COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz")
