"""`integrate` and `remap`, against the command's numbers."""

import os
import pickle
import signal
import subprocess
import sys
import threading

import dask
import numpy as np
import pytest
import sphquad
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning")
LON, LAT = np.arange(0.0, 360, 10), np.arange(-85.0, 90, 10)


def command(words):
    ran = subprocess.run([os.environ["SPHQUAD"], *words.split()], capture_output=True, check=True)
    lines = ran.stdout.decode().splitlines()[words.startswith("integrate") :]
    return np.array([float(line.rsplit(",", 1)[-1]) for line in lines])


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A run with a moving mask, in two files and as a whole."""
    monkeypatch.chdir(tmp_path)
    values = np.random.default_rng(1).normal(280, 9, (4, 2, 18, 36)).astype("f4")
    values[values > 295] = np.nan
    data = xr.Dataset(
        {
            "t": (("time", "lev", "lat", "lon"), values, {"units": "K"}),
            "land": (("lat", "lon"), 50 + 0.5 * LAT[:, None] + 0 * LON, {"units": "%"}),
        },
        {
            "time": xr.date_range("2000-01-01", periods=4, freq="MS", calendar="360_day"),
            "lev": ("lev", [1.0, 2.0], {"positive": "down"}),
            "lat": LAT,
            "lon": LON,
            "height": 2.0,
        },
    )
    data.to_netcdf("all.nc")
    data.isel(time=[0, 1]).to_netcdf("a.nc")
    data.isel(time=[2, 3]).to_netcdf("b.nc")
    return data


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--mean --region bands:60", {"mean": True, "region": "bands:60"}),
        ("--region cap:0,0,30 --degree 2", {"region": "cap:0,0,30", "degree": 2}),
        ("--at centers --degree 2 --fill-gaps", {"at": "centers", "degree": 2, "fill_gaps": True}),
        ("--radius earth --fraction all.nc:land", {"radius": "earth", "fraction": "all.nc:land"}),
    ],
)
def test_every_kind_of_data_gives_the_numbers_of_the_command(run, flags, options):
    expected = command(f"integrate all.nc --var t {flags}")
    for found in [
        sphquad.integrate("all.nc", var="t", **options),
        sphquad.integrate(["b.nc", "a.nc"], var="t", **options),
        sphquad.integrate("a.nc", run.t.values, **options),
        sphquad.integrate(run.t.values, lon=LON, lat=LAT, **options),
        sphquad.integrate(run, var="t", **options),
        sphquad.integrate("a.nc", run.t.transpose("lon", "time", "lat", "lev"), **options),
        sphquad.integrate(run.t.chunk(time=1, lat=5), **options),
    ]:
        assert np.shape(found)[:2] == (4, 2)
        assert_allclose(np.ravel(found), expected, rtol=1e-14)


def test_a_data_array_keeps_its_labels_and_stays_lazy(run):
    def refuse(*_, **__):
        raise AssertionError("the data was computed")

    with dask.config.set(scheduler=refuse):
        means, summary = sphquad.integrate(
            run.t.chunk(time=2), mean=True, region="bands:90", report=True
        )
        coarse = sphquad.remap(run.t.chunk(time=2), "lonlat:30")
    assert means.dims == ("time", "lev", "feature") and means.chunks[0] == (2, 2)
    assert (means.name, means.units, means.lev.positive, means.height) == ("t", "K", "down", 2)
    assert means.feature.values.tolist() == ["band:-90,0", "band:0,90"]
    assert means.indexes["time"].equals(run.indexes["time"]) and (summary.area < 2 * np.pi).all()
    assert coarse.dims == run.t.dims and coarse.lat.values.tolist() == list(range(-75, 90, 30))
    assert_array_equal(coarse.values.ravel(), command("remap all.nc lonlat:30 --var t"))
    assert_array_equal(pickle.loads(pickle.dumps(coarse)), coarse)


def test_weights_are_kept_and_other_grids_refused(run):
    integrator, remapper = (
        sphquad.Integrator(run.t),
        sphquad.Remapper("a.nc", run.t[..., ::2, ::2], degree=1),
    )
    means = command("integrate all.nc --var t --mean").reshape(4, 2)
    assert_array_equal(integrator(run.t.values[1], mean=True), means[1])
    assert_array_equal(integrator(np.ma.masked_invalid(run.t.values), mean=True), means)
    assert_array_equal(integrator(["a.nc", "b.nc"], var="t", mean=True), means)
    assert_array_equal(remapper("all.nc", var="t"), remapper(run.t))
    with pytest.raises(ValueError, match="differs"):
        integrator(run.t[..., ::-1, :])


def test_files_are_written_and_labelled(run):
    found, summary = sphquad.integrate(
        "all.nc",
        var=["t", "land"],
        mean=True,
        dates=True,
        output="series.nc",
        plot="series.svg",
        per_cell="cells.nc",
        report=True,
    )
    assert summary.labels["time"][1] == "2000-02-01T00:00:00" and found["land"] == pytest.approx(50)
    assert_array_equal(xr.load_dataset("series.nc").t, found["t"])
    assert_allclose(xr.load_dataset("cells.nc").t_mean, run.t)
    assert_array_equal(sphquad.integrate(run, var="t,land", mean=True).t, found["t"])
    assert sphquad.remap("all.nc", "lonlat:90", var="t", output="out.nc", operator="map.nc") is None
    assert_array_equal(xr.load_dataset("out.nc").t, sphquad.remap("all.nc", "lonlat:90", var="t"))


def test_areas_come_from_the_dataset_or_an_array(run):
    area = (1 + 0 * run.land).assign_attrs(units="sr") * 4 * np.pi / run.land.size
    measured = run.assign(area=area, t=run.t.assign_attrs(cell_measures="area: area"))
    expected = run.t.astype(float).mean(("lat", "lon"))
    assert_allclose(sphquad.integrate(measured, var="t", mean=True), expected)
    assert_allclose(sphquad.integrate("all.nc", var="t", areas=area.T, mean=True), expected)
    with pytest.warns(sphquad.SphquadWarning, match="cell_measures"):
        sphquad.integrate(measured.t)


def test_scattered_points():
    points = np.random.default_rng(1).normal(size=(500, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    lon, lat = np.degrees([np.arctan2(points[:, 1], points[:, 0]), np.arcsin(points[:, 2])])
    values = np.exp(points[:, 2])
    expected = sphquad.weights(points) @ values
    assert sphquad.integrate(points, values) == pytest.approx(expected, rel=1e-14)
    assert sphquad.integrate(values, lon=lon, lat=lat) == pytest.approx(expected, rel=1e-9)
    assert sphquad.remap(points, "lonlat:90", values).mean() == pytest.approx(expected / 4 / np.pi)


def test_xarray_is_optional():
    code = (
        "import sys, sphquad; sphquad.integrate([[1.0] * 3] * 2, lon=[0, 120, 240], lat=[-45, 45])"
    )
    subprocess.run(
        [sys.executable, "-c", f"{code}; assert 'xarray' not in sys.modules"], check=True
    )


@pytest.fixture
def heeds_ctrl_c():
    """A shell's background job starts with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_long_call(tmp_path, heeds_ctrl_c):
    points = np.random.default_rng(1).normal(size=(300_000, 3))
    points /= np.linalg.norm(points, axis=1)[:, None]
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        sphquad.remap(points, "bands:90", points[:, 0], degree=14, operator=tmp_path / "map.nc")
    # Had the call run to its end before the signal was seen, it would have stored the map.
    assert not list(tmp_path.iterdir())


def test_errors_come_back_in_the_form_of_the_values(run):
    expected = command("integrate all.nc --var t --mean --error --at centers")
    for source in ("all.nc", run, run.chunk(time=1)):
        values, errors = sphquad.integrate(source, var="t", mean=True, error=True, at="centers")
        assert type(errors) is type(values) and errors.shape == values.shape == (4, 2)
        assert_allclose(np.ravel(errors), expected, rtol=0.01)


def test_auto_chooses_once_for_all_of_an_array():
    random = np.random.default_rng(0)
    points = random.normal(size=(500, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    series = np.stack([np.exp(points[:, 2]), random.normal(size=500)])

    def by(method, data):
        return sphquad.integrate(points, data, method=method)

    assert by("auto", series[0]) == by("wls", series[0])
    assert_array_equal(by("auto", series), by("voronoi", series))
