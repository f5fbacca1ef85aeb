"""The keywords against the command's options, and the warnings against its codes."""

import inspect
import json
import os
import pickle
import re
import subprocess
import typing
import warnings

import healpy
import numpy as np
import pytest
import sphquad
import xarray as xr
from numpy.testing import assert_allclose

SINES = 1 - (2 * np.arange(200) + 1) / 200
POINTS = np.c_[137.50776 * np.arange(200) % 360, np.degrees(np.arcsin(SINES))]

FUNCTIONS = {
    "weights": sphquad.weights,
    "integrate": sphquad.integrate,
    "remap": sphquad.remap,
    "interpolate": sphquad.interpolate,
    "harmonics": sphquad.harmonics,
    "areas": sphquad.areas,
    "points": sphquad.quadrature,
    "check": sphquad.check,
}


def command(*words):
    return subprocess.run(
        [os.environ["SPHQUAD"], *words], capture_output=True, text=True, check=True
    ).stdout


def keywords(function):
    parameters = dict(inspect.signature(function).parameters)
    (more,) = typing.get_args(parameters.pop("options").annotation)
    return set(parameters) | more.__optional_keys__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_option_of_a_command_is_a_keyword_of_its_function(name):
    flags = set(re.findall(r"^ {2,6}(?:-\w, )?--([\w-]+)", command(name, "-h"), re.MULTILINE))
    assert "columns" in flags

    # A function prints no summary, and so has no need to be quiet.
    wanted = {flag.replace("-", "_") for flag in flags} - {"help", "quiet"}
    assert wanted <= keywords(FUNCTIONS[name])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("a.txt", np.c_[np.radians(POINTS[:, ::-1]), SINES])
    np.savetxt("w.txt", sphquad.weights(POINTS))
    return tmp_path


@pytest.mark.parametrize(
    ("name", "more", "files"),
    [
        ("weights", {}, {"output": "csv", "operator": "mtx", "plot": "svg"}),
        ("areas", {}, {"output": "csv"}),
        ("points", {"degree": 2}, {"output": "csv"}),
        ("check", {}, {"output": "csv"}),
        ("harmonics", {"degree": 2}, {"output": "csv", "plot": "svg"}),
    ],
)
@pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning")
def test_functions_read_and_write_as_their_commands_do(folder, name, more, files):
    arguments = ["a.txt", "w.txt"] if name == "check" else ["a.txt"]
    options = {"angles": "radians", "radius": 2, **more}
    ours = {key: f"our-{key}.{ending}" for key, ending in files.items()}
    FUNCTIONS[name](*arguments, columns=["lat", "lon"], **options, **ours)

    theirs = {key: f"their-{key}.{ending}" for key, ending in files.items()}
    command(
        name,
        *arguments,
        "--columns=lat,lon",
        *(f"--{key}={value}" for key, value in (options | theirs).items()),
    )
    for key in files:
        assert (folder / ours[key]).read_bytes() == (folder / theirs[key]).read_bytes()


def test_no_input_is_written_over(folder):
    lon, lat = np.arange(0.0, 360, 30), np.arange(-75.0, 90, 30)
    for name in "g.nc", "a.nc":
        xr.Dataset(
            {"area": (("lat", "lon"), np.ones((6, 12)))}, {"lat": lat, "lon": lon}
        ).to_netcdf(name)
    before = (folder / "a.nc").read_bytes()

    for call in [
        lambda: sphquad.integrate("g.nc", areas="a.nc", output="a.nc"),
        lambda: sphquad.integrate("g.nc", fraction="a.nc:area", per_cell=folder / "a.nc"),
        lambda: sphquad.integrate("g.nc", operator="a.nc", output="a.nc"),
        lambda: sphquad.remap("g.nc", "lonlat:90", ["g.nc", "a.nc"], output="./a.nc"),
        lambda: sphquad.Remapper("g.nc", "a.nc", operator="a.nc"),
        lambda: sphquad.weights(xr.load_dataset("a.nc"), output="a.nc"),
        lambda: sphquad.harmonics("g.nc", "a.nc", degree=1, output="a.nc"),
    ]:
        with pytest.raises(ValueError, match="also an input"):
            call()
    assert (folder / "a.nc").read_bytes() == before


def test_one_kind_of_warning_can_be_silenced():
    values = np.where(np.arange(150) == 3, -9999, 1.0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", category=sphquad.diagnostics.GapWarning)
        warnings.filterwarnings("ignore", message=r".*\[lowered-degree\]")
        _, summary = sphquad.integrate(POINTS[:150], values, report=True)

    assert [warning.message.code for warning in caught] == ["fill-value"]
    assert (
        caught[0].category is sphquad.diagnostics.category("fill-value")
        and caught[0].filename == __file__
    )
    assert type(pickle.loads(pickle.dumps(caught[0].message))) is caught[0].category
    assert {"gap", "fill-value"} <= {found.code for found in summary.diagnostics}


def test_features_whose_names_differ_by_a_number_each_get_their_note(tmp_path):
    def feature(name, x):
        ring = [[x, 0], [x + 40, 0], [x + 40, 40], [x, 40], [x, 0]]
        return {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    features = [feature("Nino 3", 0), feature("Nino 4", 90)]
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    _, summary = sphquad.integrate(
        POINTS, SINES, region=tmp_path / "a.json", method="auto", report=True
    )
    assert [
        found.feature for found in summary.diagnostics if found.code == "choice"
    ] == summary.features
    assert all(name in " ".join(summary.notes) for name in summary.features)


def test_healpys_unseen_is_no_datum():
    sky = np.where(np.arange(200) % 50 == 7, healpy.UNSEEN, 2.0)
    for precision in "f4", "f8":
        with pytest.warns(sphquad.diagnostics.MissingValuesWarning, match="UNSEEN"):
            found = sphquad.harmonics(POINTS, sky.astype(precision), degree=1, normalization="4pi")
        assert_allclose(found, [2, 0, 0, 0], atol=1e-12)
