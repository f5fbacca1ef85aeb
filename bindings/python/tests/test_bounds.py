"""Bounds, kriging and error bars at points."""

import pickle

import numpy as np
import pytest
import sphquad
import xarray as xr
from numpy.testing import assert_allclose

RANDOM = np.random.default_rng(0)
POINTS = RANDOM.normal(size=(1500, 3))
POINTS /= np.linalg.norm(POINTS, axis=1, keepdims=True)
KNOWN, HELD = POINTS[:1200], POINTS[1200:]


@pytest.mark.parametrize("bounded", [True, "smooth"])
def test_a_step_does_not_ring(bounded):
    step = 1.0 * (KNOWN[:, 0] > 0.2)
    data = np.c_[step, 1 - step]
    fits = pickle.loads(pickle.dumps(sphquad.Reconstruction(KNOWN, at="nodes", bounded=bounded)))

    for values in (
        sphquad.remap(KNOWN, "lonlat:5", step, bounded=bounded),
        sphquad.interpolate(KNOWN, HELD, step, bounded=bounded),
        fits.evaluate(data, points=HELD),
    ):
        assert np.nanmin(values) > -1e-12 and 0.99 < np.nanmax(values) < 1.05
    assert not np.allclose(fits.coefficients(data), fits.operator @ data)


def test_an_unknown_kind_of_bounds_is_refused():
    with pytest.raises(ValueError, match="smooth"):
        sphquad.remap(KNOWN, "lonlat:30", KNOWN[:, 0], bounded="tight")


def test_auto_chooses_for_each_slice_and_gives_bars():
    fields = np.sin(3 * POINTS[:, 2]) + [[0], [0.2]] * RANDOM.normal(size=len(POINTS))
    data, truth = fields[:, :1200], fields[:, 1200:]
    values, errors = sphquad.interpolate(KNOWN, HELD, data, method="auto", error=True)

    assert_allclose(values[0], truth[0], atol=1e-4)
    assert np.std(values[1] - truth[1]) < 0.24
    assert 0.88 < np.mean(abs(values[1] - truth[1]) < 2 * errors[1]) < 0.995

    lazy = xr.DataArray(data, dims=["time", "station"]).chunk(time=1)
    labelled, bars = sphquad.interpolate(KNOWN, HELD, lazy, method="auto", error=True)
    assert_allclose([labelled, bars], [values, errors])
