"""Long tables, values at points, and one answer from a file and from xarray."""

import netCDF4
import numpy as np
import pytest
import sphquad
import xarray as xr
from numpy.testing import assert_allclose

COUNT = 150
SINES = 1 - (2 * np.arange(COUNT) + 1) / COUNT
LON, LAT = 137.50776 * np.arange(COUNT) % 360, np.degrees(np.arcsin(SINES))
DATES = np.array(["2020-01-01", "2020-01-02", "2020-01-03"], "M8[ns]")

# The first ten stations miss the second day.
TABLE = np.add.outer(10 * SINES, [15.0, 25, 35])
TABLE[:10, 1] = np.nan
STATION, DAY = np.nonzero(np.isfinite(TABLE))
VALUES = TABLE[STATION, DAY]


def places(dimension, chosen=slice(None)):
    return {
        "lon": (dimension, LON[chosen], {"units": "degrees_east"}),
        "lat": (dimension, LAT[chosen], {"units": "degrees_north"}),
    }


def layout(kind):
    rows = {"t": ("obs", VALUES), "u": ("obs", 2 * VALUES), "time": ("obs", DATES[DAY])}
    if kind == "points":
        return xr.Dataset(rows, places("obs", STATION))
    if kind == "ragged":
        size = "station", np.bincount(STATION), {"sample_dimension": "obs"}
        return xr.Dataset({**rows, "size": size}, places("station"))
    both = {"t": (("station", "time"), TABLE), "u": (("station", "time"), 2 * TABLE)}
    return xr.Dataset(both, {"time": DATES, **places("station")})


@pytest.mark.filterwarnings("ignore::sphquad.diagnostics.GapWarning")
@pytest.mark.parametrize("kind", ["points", "ragged", "orthogonal"])
def test_datasets_and_their_files_are_divided_alike(kind, tmp_path):
    dataset = layout(kind)
    series = sphquad.integrate(dataset, var="t", mean=True, by="time")
    assert series.dims == ("time",) and (series.time == DATES).all()
    assert_allclose(series, [15, 25, 35], rtol=5e-3)
    assert_allclose(sphquad.integrate(dataset, var=["t", "u"], mean=True, by="time").u, 2 * series)

    lazy = dataset.chunk({"time": 1} if kind == "orthogonal" else {})
    xr.testing.assert_allclose(
        sphquad.integrate(lazy, var="t", mean=True, by="time").compute(), series
    )

    dataset.to_netcdf(tmp_path / "a.nc")
    assert_allclose(sphquad.integrate(tmp_path / "a.nc", var="t", mean=True, by="time"), series)


@pytest.mark.filterwarnings("ignore::sphquad.diagnostics.GapWarning")
def test_arrays_are_divided_by_an_array_of_keys():
    where = {"lon": LON[STATION], "lat": LAT[STATION], "mean": True}
    assert_allclose(sphquad.integrate(VALUES, by=DATES[DAY], **where), [15, 25, 35], rtol=5e-3)

    # Texts keep the order in which they are met, as in a file, and the first station has no "b".
    for keys in np.array(list("abc"))[DAY], ["abc"[day] for day in DAY]:
        means, summary = sphquad.integrate(VALUES, by=keys, report=True, **where)
        assert_allclose(means, [15, 35, 25], rtol=5e-3)
        assert summary.labels == {"key": ["a", "c", "b"]}

    with pytest.warns(sphquad.SphquadWarning, match="`by=`"):
        sphquad.integrate(VALUES, **where)


def test_values_at_points():
    points = np.array([[10.0, 30], [200, -30]])
    assert_allclose(sphquad.interpolate(np.c_[LON, LAT], points, SINES), [0.5, -0.5])
    found = sphquad.interpolate(layout("orthogonal"), points, var="t")
    assert_allclose(found.isel(time=0), [20, 10])
    assert_allclose(found.lat, [30, -30])


def write(path, kind, first, **about):
    """A grid whose western half holds `first`, and whose eastern half holds 1."""
    with netCDF4.Dataset(path, "w") as file:
        for name, values in ("lon", np.arange(5, 360, 10)), ("lat", np.arange(-85, 90, 10)):
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        field = file.createVariable("f", kind, ("lat", "lon"))
        field.set_auto_maskandscale(False)
        field.setncatts(about)
        field[:, 18:] = 1
        if first is not None:
            field[:, :18] = first


@pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning")
@pytest.mark.parametrize("decode", [True, False])
@pytest.mark.parametrize(
    ("kind", "first", "about", "mean"),
    [
        ("i2", 500, {"scale_factor": 0.5, "valid_range": np.int16([0, 100])}, 0.5),
        ("i2", 100, {"scale_factor": np.float32(0.1), "valid_max": np.int16(100)}, 5.05),
        ("i2", 500, {"scale_factor": 0.5, "valid_max": 100.0}, 0.5),
        ("i2", 99, {"scale_factor": -0.5, "valid_min": np.int16(2)}, -49.5),
        ("i4", 500, {"valid_max": np.int32(100)}, 1),
        ("f4", 0.1, {"valid_max": 0.1}, 0.1),
        ("f4", None, {}, 1),
        ("i2", None, {}, 1),
        ("i2", None, {"scale_factor": np.float32(0.5), "add_offset": np.float32(2)}, 2.5),
    ],
)
def test_a_file_and_its_dataset_miss_the_same_values(tmp_path, decode, kind, first, about, mean):
    write(tmp_path / "a.nc", kind, first, **about)
    dataset = xr.load_dataset(tmp_path / "a.nc", mask_and_scale=decode)
    for source in tmp_path / "a.nc", dataset:
        assert_allclose(sphquad.integrate(source, var="f", mean=True), mean, rtol=1e-7)


def test_sums_keep_their_total_from_a_file_and_from_its_dataset(tmp_path):
    write(tmp_path / "a.nc", "f8", 3, cell_methods="area: sum")
    remapper = sphquad.Remapper(tmp_path / "a.nc", "lonlat:45")
    for data in tmp_path / "a.nc", xr.load_dataset(tmp_path / "a.nc"):
        assert_allclose(sphquad.remap(data, "lonlat:45").sum(), 2 * 18 * 36)
        assert_allclose(remapper(data).sum(), 2 * 18 * 36)


@pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning")
def test_an_integrator_takes_the_areas_of_each_dataset(tmp_path):
    write(tmp_path / "grid.nc", "f8", 1, cell_measures="area: a")
    integrator = sphquad.Integrator(tmp_path / "grid.nc")
    for size in 0.02, 0.01:
        dataset = xr.load_dataset(tmp_path / "grid.nc")
        dataset["a"] = (0 * dataset.f + size).drop_attrs().assign_attrs(units="sr")
        dataset.to_netcdf(tmp_path / "data.nc")
        for data in dataset, tmp_path / "data.nc":
            assert_allclose(integrator(data, var="f"), size * 18 * 36)


def test_stations_with_their_own_times():
    number = np.arange(100)
    lon, lat = 137.508 * number % 360, np.degrees(np.arcsin(np.linspace(-0.99, 0.99, 100)))
    days = np.add.outer(number % 2, [0, 1, 2])
    when = np.datetime64("2000-01-01", "ns") + days * np.timedelta64(1, "D")
    along = ("station", "obs")
    places = {"lon": ("station", lon), "lat": ("station", lat), "when": (along, when)}
    t = xr.DataArray(10.0 * days, places, along, "t")

    assert sphquad.integrate(t, mean=True, by="when").values == pytest.approx([0, 10, 20, 30])
    with pytest.warns(sphquad.SphquadWarning, match="its own"):
        sphquad.integrate(t, mean=True)
