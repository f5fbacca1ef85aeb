"""Results as pandas has them, indexed by their keys and by what they are over."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._data import Keys
from ._frames import is_pandas
from ._results import Outcome

# A variable's name, the name and the labels of each of its axes, and the slices that no row has.
Heading = tuple[str, list[tuple[str, list[str]]], list[int]]


def indexes_of_cells(found: Outcome, points: Any) -> list[Any]:
    """An index for each axis of one slice's results. Points in a frame keep theirs."""
    import pandas as pd

    if is_pandas(points):
        return [points.index]
    if found["features"]:
        return [pd.Index(found["features"], name="feature")]
    return [
        pd.Index(range(size) if values is None else values, name=name)
        for name, size, values, _ in found["axes"]
    ]


def indexed(
    columns: dict[str, NDArray[Any]], heading: Heading, keys: Keys, inner: Sequence[Any]
) -> Any:
    """A series for one column, and a frame for several. With no index at all, a number or a series.

    The values lie along the keys, and then along the `inner` indexes. As in the command's CSV, a
    combination of keys that no row has is left out.
    """
    import pandas as pd

    _, axes, vacant = heading
    outer = [pd.Index(keys.original(name, labels), name=name) for name, labels in axes]
    if not outer and not inner:
        numbers = {name: values.reshape(())[()] for name, values in columns.items()}
        return pd.Series(numbers) if len(numbers) > 1 else next(iter(numbers.values()))

    table = pd.DataFrame(
        {name: values.ravel() for name, values in columns.items()}, _product([*outer, *inner])
    )
    if vacant:
        slices = np.arange(len(table)) // np.prod([len(index) for index in inner], dtype=int)
        table = table[~np.isin(slices, vacant)]
    return table if len(columns) > 1 else table.iloc[:, 0]


def _product(indexes: list[Any]) -> Any:
    """Every combination, with the last running fastest. Any of them may have several levels."""
    import pandas as pd

    if len(indexes) == 1:
        return indexes[0]
    places = np.indices([len(index) for index in indexes]).reshape(len(indexes), -1)
    taken = [index.take(own) for index, own in zip(indexes, places, strict=True)]
    return pd.MultiIndex.from_arrays(
        [index.get_level_values(k) for index in taken for k in range(index.nlevels)]
    )
