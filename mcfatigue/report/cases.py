"""The groups of a result, one point of the sweep at a time."""

import json
from collections.abc import Iterator
from itertools import product
from typing import Any

from xarray import Dataset, DataTree


def study_of(result: DataTree) -> dict[str, Any]:
    return json.loads(result.attrs["study"])


def cases(result: DataTree, group: str) -> Iterator[tuple[str, Dataset]]:
    """The label and the data of each point. Without a sweep there is one, with no label."""
    if group not in result.children:
        return
    data, keys = result[group].to_dataset(), list(study_of(result).get("sweep", ()))
    for index in product(*(range(data.sizes[key]) for key in keys)):
        point = data.isel(dict(zip(keys, index, strict=True)))
        yield ", ".join(f"{key} = {point[key].item()}" for key in keys), point
