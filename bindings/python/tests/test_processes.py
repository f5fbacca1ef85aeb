"""Every public name after a fork, and every object through a pickle."""

import multiprocessing
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sphquad
import xarray as xr
from numpy.testing import assert_array_equal

pytestmark = [
    pytest.mark.timeout(180, method="thread"),
    pytest.mark.filterwarnings("ignore::sphquad.SphquadWarning"),
]
LON, LAT = np.arange(2.5, 360, 5), np.arange(-87.5, 90, 5)
VALUES = np.add.outer(LAT, np.cos(np.radians(LON)))
POINTS = np.c_[137.5 * np.arange(60) % 360, np.linspace(-80, 80, 60)]


def of_mesh(mesh):
    return [
        mesh.nodes,
        mesh.centers,
        mesh.cells,
        mesh.edges,
        mesh.radius,
        len(mesh),
        len(repr(mesh) + str(mesh.notes)),
    ]


def of_reconstruction(made):
    return [made.evaluate(VALUES.ravel(), "gradient"), made.basis("value", POINTS).data, made.terms]


def of_transport(made):
    wind = made.wind(np.cross([0, 0, 1], made.points))
    density, ratios = np.ones(VALUES.size), VALUES.flatten()
    made.step(0.5 * made.longest_step(wind), wind, density, ratios, "neighbours")
    return [ratios, made.fluxes(wind, ratios)]


# A regular grid's mesh is built when it is first needed, which each of these does in its own way.
USES = {
    "Mesh": lambda: of_mesh(sphquad.Mesh.read("grid.nc")) + of_mesh(sphquad.Mesh(POINTS)),
    "Integrator": lambda: [sphquad.Integrator("grid.nc", region="cap:0,0,30")(VALUES)],
    "Remapper": lambda: [sphquad.Remapper("grid.nc", "lonlat:30")(VALUES)],
    "Reconstruction": lambda: of_reconstruction(sphquad.Reconstruction("grid.nc", degree=1)),
    "Transport": lambda: of_transport(sphquad.Transport("grid.nc", degree=1)),
    "areas": lambda: [sphquad.areas("grid.nc"), sphquad.areas("grid.nc", ellipsoid="wgs84")],
    "check": lambda: [sphquad.check("grid.nc", sphquad.areas("grid.nc"), max_degree=4).errors],
    "harmonics": lambda: [sphquad.harmonics("grid.nc", VALUES, degree=2)],
    "integrate": lambda: [sphquad.integrate("grid.nc", region="cap:0,0,30")],
    "interpolate": lambda: [sphquad.interpolate("grid.nc", POINTS)],
    "interpolation": lambda: [sphquad.interpolation("grid.nc", targets=POINTS, degree=2).data],
    "operator": lambda: [sphquad.operator("grid.nc", at="cells").data],
    "quadrature": lambda: [sphquad.quadrature("grid.nc", degree=2).weights],
    "remap": lambda: [sphquad.remap(xr.load_dataset("grid.nc"), "lonlat:30", var="t").values],
    "synthesize": lambda: [sphquad.synthesize("grid.nc", np.ones(4))],
    "weights": lambda: [sphquad.weights("grid.nc", method="voronoi")],
}
RESULTS = {
    "Check",
    "Diagnostic",
    "HarmonicReport",
    "Quadrature",
    "Report",
    "SphquadWarning",
    "Summary",
}


@pytest.fixture(autouse=True)
def grid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    xr.Dataset({"t": (("lat", "lon"), VALUES)}, {"lat": LAT, "lon": LON}).to_netcdf("grid.nc")


def test_every_public_name_is_used_here():
    assert set(USES) | RESULTS == {
        name for name in sphquad.__all__ if callable(getattr(sphquad, name))
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("name", USES)
def test_a_name_works_after_a_fork(name):
    def compare():
        for found, wanted in zip(USES[name](), expected, strict=True):
            assert_array_equal(found, wanted)

    expected = USES[name]()
    child = multiprocessing.get_context("fork").Process(target=compare)
    child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_objects_work_in_another_process_and_folder(tmp_path):
    mesh = sphquad.Mesh.read("grid.nc", radius=2)
    objects = [
        mesh,
        sphquad.Mesh(POINTS, [[0, 1, 2], [5, 3, 4]]),
        sphquad.Integrator(xr.load_dataset("grid.nc"), region="cap:0,0,30"),
        sphquad.Remapper(mesh, sphquad.Mesh(POINTS), degree=1),
        sphquad.Reconstruction(mesh, degree=1),
        sphquad.Transport(mesh, degree=1),
    ]
    pickled = pickle.dumps(objects)
    os.remove("grid.nc")

    code = "import pickle, sys, test_processes as tests; objects = pickle.load(sys.stdin.buffer)"
    code += "; pickle.dump(tests.used(objects), sys.stdout.buffer)"
    ran = subprocess.run(
        [sys.executable, "-c", code],
        input=pickled,
        cwd=os.path.dirname(__file__),
        stdout=subprocess.PIPE,
        check=True,
    )
    for found, expected in zip(pickle.loads(ran.stdout), used(objects), strict=True):
        assert_array_equal(found, expected)


def used(objects):
    read, made, integrator, remapper, reconstruction, transport = objects
    results = [*of_mesh(read), *of_mesh(made), integrator(VALUES), remapper(VALUES)]
    return results + of_reconstruction(reconstruction) + of_transport(transport)
