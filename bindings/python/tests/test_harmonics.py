"""Coefficients of harmonics, against the libraries whose conventions they follow."""

import os
import subprocess

import healpy
import numpy as np
import pyshtools
import pytest
import sphquad
import xarray as xr
from numpy.testing import assert_allclose

RANDOM = np.random.default_rng(0)
LON, LAT = RANDOM.uniform(0, 360, 2000), np.degrees(np.arcsin(RANDOM.uniform(-1, 1, 2000)))
DEGREE = 9


@pytest.mark.parametrize("phase", [1, -1])
@pytest.mark.parametrize("normalization", ["ortho", "4pi", "schmidt", "unnorm"])
def test_the_conventions_of_shtools(normalization, phase):
    theirs = pyshtools.SHCoeffs.from_random(np.ones(DEGREE + 1), seed=1)
    theirs = theirs.convert(normalization=normalization, csphase=phase)
    values = theirs.expand(lon=LON, lat=LAT)
    terms = [(int(m < 0), n, abs(m)) for n in range(DEGREE + 1) for m in range(-n, n + 1)]

    basis = {"normalization": normalization, "condon_shortley": phase < 0, "lon": LON, "lat": LAT}
    ours = sphquad.harmonics(data=values, degree=DEGREE, **basis)
    assert_allclose(ours, [theirs.coeffs[term] for term in terms], rtol=1e-10)
    assert_allclose(sphquad.synthesize(coefficients=ours, **basis), values, atol=1e-12)


def test_the_channels_of_ambisonics():
    x, y, z = (points := sphquad.Mesh(lon=LON, lat=LAT).nodes).T
    root = np.sqrt(3)
    second = [
        root * x * y,
        root * y * z,
        1.5 * z * z - 0.5,
        root * x * z,
        root / 2 * (x * x - y * y),
    ]
    ambix = np.array([1 + 0 * x, y, z, x, *second])
    assert_allclose(
        sphquad.harmonics(points, ambix, degree=2, normalization="sn3d"), np.eye(9), atol=1e-13
    )

    full = ambix * np.sqrt([1, 3, 3, 3, 5, 5, 5, 5, 5])[:, None]
    assert_allclose(
        sphquad.harmonics(points, full, degree=2, normalization="n3d"), np.eye(9), atol=1e-13
    )


def test_ambix_signals_are_the_sn3d_coefficients_times_the_squared_norms():
    """A plane wave is a beam from its direction, whose AmbiX signals are the harmonics there."""
    from pyfar import Coordinates
    from spharpy.spherical import spherical_harmonic_basis_real as basis

    points = RANDOM.normal(size=(500, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    # spharpy's name for the SN3D of AmbiX, in which the first channel is 1.
    ambix = basis(3, Coordinates(*points[0]), normalization="SNM")[0]

    beam = np.polynomial.legendre.legval(points @ points[0], np.arange(1, 8, 2) / (4 * np.pi))
    coefficients = sphquad.harmonics(points, beam, degree=3, normalization="sn3d")
    degrees = np.sqrt(np.arange(16)).astype(int)
    assert_allclose(coefficients * 4 * np.pi / (2 * degrees + 1), ambix, atol=1e-12)


def test_the_complex_order_of_healpy():
    alm = RANDOM.normal(size=(healpy.Alm.getsize(30), 2)) @ [1, 1j]
    alm[:31] = alm[:31].real
    sky = healpy.alm2map(alm, 16)
    points = np.transpose(healpy.pix2vec(16, np.arange(len(sky))))

    ours, report = sphquad.harmonics(points, sky, degree=30, normalization="healpy", report=True)
    assert_allclose(ours, alm, atol=1e-11)
    assert_allclose(report.power, healpy.alm2cl(alm) * (2 * np.arange(31) + 1) / (4 * np.pi))
    assert_allclose(sphquad.synthesize(points, alm, normalization="healpy"), sky, atol=1e-11)


def test_the_command_keeps_the_times_and_passes_over_missing_values(tmp_path):
    lon, lat = np.arange(0.0, 360, 10), np.arange(-85.0, 90, 10)
    coefficients = RANDOM.normal(size=(3, 25))
    values = sphquad.synthesize(coefficients=coefficients, lon=lon, lat=lat[:, None])
    values[1, 4, 7:9] = np.nan
    times = xr.date_range("2000-01-01", periods=3)
    field = (("time", "lat", "lon"), values, {"units": "K"})
    xr.Dataset({"t": field}, {"time": times, "lat": lat, "lon": lon}).to_netcdf(tmp_path / "a.nc")

    words = ["harmonics", "a.nc", "--degree", "4", "-o", "b.nc"]
    subprocess.run([os.environ["SPHQUAD"], *words], cwd=tmp_path, check=True)
    found = xr.load_dataset(tmp_path / "b.nc")
    assert_allclose(found.t, coefficients, atol=1e-12)
    assert (found.time == times).all() and found.t.units == "K" and found.m[1] == -1
    assert_allclose(sphquad.harmonics(tmp_path / "a.nc", values, degree=4), found.t, atol=1e-12)
