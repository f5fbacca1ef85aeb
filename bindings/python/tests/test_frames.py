"""Data frames are tables, and are read as their CSV files are."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sphquad
from numpy.testing import assert_allclose, assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning")

SINES = 1 - (2 * np.arange(120) + 1) / 120
LON, LAT = 137.50776 * np.arange(120) % 360, np.degrees(np.arcsin(SINES))
STATIONS = pd.DataFrame(
    {"name": [f"S {k}" for k in range(120)], "Latitude": LAT, "lon": LON, "t": 15 + 10 * SINES}
)
PLACES = pd.DataFrame({"lat": [30.0, -30], "lon": [10.0, 200]}, pd.Index(["A", "B"], name="site"))


def long_table():
    """Two networks on two days, but for one combination, with every kind of dirt."""
    parts = [("west", "2020-01-02", 1), ("east", "2020-01-02", 2), ("west", "2020-01-01", 3)]
    table = pd.concat(
        STATIONS.assign(net=net, day=pd.Timestamp(day), t=STATIONS.t + rise)
        for net, day, rise in parts
    )
    table = table.reset_index(drop=True).astype({"t": "Float64", "net": "category"})
    table.loc[5, "t"], table.loc[6, "t"], table.loc[7, "lon"], table.loc[8, "net"] = (
        pd.NA,
        -999,
        np.nan,
        None,
    )
    return table


def test_columns_go_by_their_names_whatever_holds_them():
    expected = sphquad.weights(lon=LON, lat=LAT)
    for frame in [
        STATIONS,
        STATIONS[["Latitude", "lon"]],
        STATIONS.set_index(["Latitude", "lon"]),
        STATIONS.to_records(index=False),
        {"lat": LAT, "lon": list(LON)},
    ]:
        assert_array_equal(sphquad.weights(frame), expected)
    assert_allclose(
        sphquad.weights({"lat_rad": np.radians(LAT), "lon_rad": np.radians(LON)}), expected
    )
    assert_array_equal(sphquad.weights(np.c_[LAT, LON], columns=["lat", "lon"]), expected)


def test_a_frame_with_no_known_names_is_read_by_position_and_no_other():
    expected = sphquad.weights(lon=LON, lat=LAT)
    for names in None, ["a", "b"], ["x", "y"]:
        assert_array_equal(sphquad.weights(pd.DataFrame(np.c_[LON, LAT], columns=names)), expected)
    with pytest.raises(ValueError, match="columns="):
        sphquad.weights(pd.DataFrame({"lat": LAT, "b": LON}))


def test_a_frame_gives_what_its_file_does(tmp_path):
    table = long_table()
    table.to_csv(tmp_path / "a.csv", index=False)
    options = {"var": "t", "by": ["net", "day"], "missing": -999, "report": True}

    for call, more in [
        (sphquad.integrate, {"mean": True, "region": "bands:90"}),
        (sphquad.remap, {"target": "lonlat:90"}),
        (sphquad.interpolate, {"points": PLACES, "gradient": True}),
        (sphquad.harmonics, {"degree": 2}),
    ]:
        found, summary = call(table, **options, **more)
        expected, of_file = call(tmp_path / "a.csv", **options, **more)
        assert isinstance(expected, np.ndarray) and summary.labels == of_file.labels
        assert [one.code for one in summary.diagnostics] == [
            one.code for one in of_file.diagnostics
        ]
        assert_allclose(np.ravel(found), expected[~np.isnan(expected)], atol=1e-12)


def test_results_are_indexed_by_their_keys_and_features():
    table = long_table().assign(u=1.0)
    options = {"by": ["net", "day"], "missing": -999, "mean": True, "region": "bands:90"}
    means, errors = sphquad.integrate(table, var="t", error=True, **options)

    assert means.index.names == ["net", "day", "feature"] and means.name == "t" and len(means) == 6
    assert means["east", pd.Timestamp("2020-01-02"), "band:0,90"] == pytest.approx(22)
    assert errors.index.equals(means.index)
    assert list(sphquad.integrate(table, var="t,u", **options).columns) == ["t", "u"]

    assert sphquad.integrate(STATIONS, var="t", mean=True) == pytest.approx(15)
    assert sphquad.integrate(STATIONS.assign(k=7), var="t", by="k").index.tolist() == [7]


def test_values_keep_the_index_of_their_places():
    values = sphquad.interpolate(STATIONS, PLACES, var="t", gradient=True)
    assert values.index.equals(PLACES.index) and list(values) == ["t", "t_eastward", "t_northward"]
    assert_allclose(values, [[20, 0, 10 * 0.75**0.5], [10, 0, 10 * 0.75**0.5]], atol=1e-8)
    assert_allclose(sphquad.interpolate(np.c_[LON, LAT], PLACES, STATIONS.t, gradient=True), values)


def test_a_frame_is_data_for_other_sources():
    points, table = np.c_[LON, LAT], STATIONS.assign(k=SINES > -2)
    assert sphquad.integrate(points, table, var="t", mean=True, by="k").to_dict() == {
        True: pytest.approx(15)
    }
    assert sphquad.Integrator(STATIONS)(table, var="t", mean=True) == pytest.approx(15)
    with pytest.raises(ValueError, match="order|differs"):
        sphquad.integrate(points, table[::-1], var="t")

    # Without names to go by, it is an array as it always was.
    wide = pd.DataFrame(np.ones((3, 120)))
    assert type(sphquad.integrate(points, wide)) is np.ndarray
    assert sphquad.integrate(STATIONS[["lon", "Latitude"]], wide.values, var="t").shape == (3,)


def test_pandas_is_optional():
    table = '{"lat": [90, -20, -20, -20], "lon": [0, 0, 120, 240], "t": [1, 1, 1, 1]}'
    code = f"import sys, sphquad; sphquad.integrate({table}, var='t')"
    code += "; assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def test_an_unknown_name_that_suggests_a_latitude_is_not_read_as_a_longitude():
    with pytest.raises(ValueError, match="columns"):
        sphquad.weights(pd.DataFrame({"site_lat": LAT, "site_lon": LON % 90}))
    in_place = pd.DataFrame({"site_lon": LON, "site_lat": LAT})
    assert_array_equal(sphquad.weights(in_place), sphquad.weights(lon=LON, lat=LAT))


def test_a_series_with_coordinates_in_its_index_is_a_table():
    series = STATIONS.set_index(["Latitude", "lon"]).t
    assert_allclose(sphquad.integrate(series, mean=True), 15, rtol=1e-4)
    with pytest.raises(ValueError, match="order"):
        sphquad.integrate(STATIONS, series[::-1])


def test_long_integer_keys_stay_apart_beside_a_missing_one():
    ids = [2**60, 2**60 + 1]
    table = pd.concat([STATIONS, STATIONS.assign(t=STATIONS.t + 1)], ignore_index=True)
    table["id"] = pd.array([ids[0]] * 120 + [ids[1]] * 119 + [None], dtype="Int64")

    means = sphquad.integrate(table, var="t", by="id", mean=True)
    assert list(means.index) == ids
    assert_allclose(means, [15, 16], rtol=1e-3)


def test_the_masks_and_units_of_astropy_hold():
    from astropy import table, units
    from astropy.utils.masked import Masked

    lon, lat = (LON / 15) * units.hourangle, np.radians(LAT) * units.rad
    expected = sphquad.weights(lon=LON, lat=LAT)
    assert_allclose(sphquad.weights(lon=lon, lat=lat), expected, rtol=1e-9)

    data = Masked(np.where(LAT > 60, 1e6, 1.0), mask=LAT > 60)
    assert_allclose(sphquad.integrate(data, lon=lon, lat=lat, mean=True), 1)
    for kind in table.Table, table.QTable:
        stars = kind({"ra": lon, "dec": lat, "flux": data})
        assert_allclose(sphquad.weights(stars), expected, rtol=1e-9)
        assert_allclose(sphquad.integrate(stars, var="flux", mean=True), 1)


def test_the_file_of_a_mesh_is_not_written_over(tmp_path):
    path = tmp_path / "stations.csv"
    STATIONS.to_csv(path, index=False)
    with pytest.raises(ValueError, match="input"):
        sphquad.areas(sphquad.Mesh.read(path), output=path)
    assert len(pd.read_csv(path)) == len(STATIONS)


def test_keywords_of_the_wrong_kind_are_named():
    with pytest.raises(TypeError, match="report="):
        sphquad.weights(STATIONS, report="report.json")
    for by in ["name", LON], {"site": "name"}:
        with pytest.raises(TypeError, match="by="):
            sphquad.integrate(STATIONS, var="t", by=by)
    assert_allclose(
        sphquad.integrate(STATIONS.rename(columns={"t": 2020}), var=2020, mean=True), 15, rtol=1e-4
    )


def test_a_text_may_mean_that_a_value_is_missing():
    lon, lat = np.arange(300) * 137.508 % 360, np.degrees(np.arcsin(np.linspace(-0.99, 0.99, 300)))
    frame = pd.DataFrame({"lon": lon, "lat": lat, "t": ["n.d."] + ["4.5"] * 299})
    mean = sphquad.integrate(frame, var="t", mean=True, missing="n.d.", fill_gaps=True)
    assert np.asarray(mean).item() == pytest.approx(4.5)
