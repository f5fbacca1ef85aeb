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
