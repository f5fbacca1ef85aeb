"""HDF5's chunk indexes, as its newest format picks them by a variable's largest shape."""

import h5py
import numpy as np
import pytest
from grids import AREAS, LAT, LON
from numpy.testing import assert_allclose

VALUES = np.random.default_rng(1).uniform(1, 2, (5, 18, 36))

LARGEST = {
    "fixed array": (5, 18, 36),
    "fixed array with room": (9, 40, 100),
    "fixed array in pages": (9, 400, 1000),
    "extensible array": (None, 18, 36),
    "extensible along a later dimension": (7, None, 50),
    "B-tree": (None, None, 40),
}


def created(desk, order=(0, 1, 2), user_block=0, **storage):
    """An open file with a grid, and `v` with its dimensions in some order."""
    file = h5py.File(desk.folder / "a.nc", "w", libver="latest", userblock_size=user_block)
    axes = [("time", np.arange(5.0), "days"), ("lat", LAT, "degrees_N"), ("lon", LON, "degrees_E")]
    storage.setdefault("chunks", (2, 4, 5))
    variable = file.create_dataset("v", VALUES.transpose(order).shape, "f8", **storage)
    for dimension, axis in enumerate(order):
        name, values, units = axes[axis]
        file[name] = values
        file[name].attrs["units"] = np.bytes_(units)
        file[name].make_scale(name)
        variable.dims[dimension].attach_scale(file[name])
    return file


def assert_read(desk, values):
    rows = desk.numbers("integrate a.nc")
    assert_allclose(rows[:, 1], (np.isfinite(values) * AREAS).sum((1, 2)), atol=1e-12)
    assert_allclose(np.nan_to_num(rows[:, 2]), np.nansum(values * AREAS, (1, 2)), atol=1e-12)


@pytest.mark.parametrize("filters", [{}, {"compression": "gzip"}, {"fletcher32": True}])
@pytest.mark.parametrize("index", LARGEST)
def test_written_chunks_are_in_place_and_the_others_missing(desk4, index, filters):
    with created(desk4, maxshape=LARGEST[index], **filters) as file:
        file["v"][:4, 4:] = VALUES[:4, 4:]

    expected = np.full_like(VALUES, np.nan)
    expected[:4, 4:] = VALUES[:4, 4:]
    assert_read(desk4, expected)


@pytest.mark.parametrize("filters", [{}, {"compression": "gzip", "shuffle": True}])
@pytest.mark.parametrize("written", [True, False])
def test_a_single_chunk(desk4, filters, written):
    with created(desk4, chunks=VALUES.shape, **filters) as file:
        if written:
            file["v"][:] = VALUES
    assert_read(desk4, VALUES if written else np.nan * VALUES)


def test_chunks_that_need_no_index(desk4):
    early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    with created(desk4, maxshape=(6, 30, 50), dcpl=early) as file:
        file["v"][:] = VALUES
    assert_read(desk4, VALUES)


def test_dimensions_in_another_order(desk4):
    with created(desk4, order=(2, 0, 1), maxshape=(50, 9, 40)) as file:
        file["v"][:] = VALUES.transpose(2, 0, 1)
    assert_read(desk4, VALUES)


@pytest.mark.parametrize("chunks", [None, (2, 4, 5)])
@pytest.mark.parametrize("size", [512, 4096])
def test_a_user_block(desk4, size, chunks):
    with created(desk4, user_block=size, chunks=chunks) as file:
        file["v"][:] = VALUES
    assert_read(desk4, VALUES)
