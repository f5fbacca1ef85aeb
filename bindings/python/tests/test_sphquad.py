import io
import multiprocessing
import os
import pathlib
import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy.sparse
import sphquad
from numpy.testing import assert_allclose, assert_array_equal

INDEX = np.arange(2000)
LON, LAT = INDEX * 137.50776405 % 360, np.degrees(np.arcsin(1 - (2 * INDEX + 1) / 2000))
POINTS = sphquad.Mesh(lon=LON, lat=LAT).nodes


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"degree": 5, "solver": "qr", "radius": 3.5},
        {"method": "sqrbf", "neighbors": 60, "degree": 5},
        {"exact_degree": 20, "nonnegative": True},
        {"region": "cap:10,20,30", "normalization": "one"},
    ],
)
def test_the_command_gives_the_same_bits(tmp_path, options):
    np.save(tmp_path / "nodes.npy", POINTS)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    flags = [flag.removesuffix("=True") for flag in flags]
    command = [os.environ.get("SPHQUAD", "sphquad"), "weights", tmp_path / "nodes.npy", *flags]
    expected = np.loadtxt(io.BytesIO(subprocess.check_output(command)))
    assert_array_equal(sphquad.weights(POINTS, **options), expected)
    assert_array_equal(sphquad.weights(tmp_path / "nodes.npy", threads=1, **options), expected)


def test_any_real_type_and_layout():
    expected = sphquad.weights(POINTS)
    strided = np.repeat(POINTS, 2, axis=1)[:, ::2]
    for points in [POINTS.tolist(), POINTS.T, POINTS.astype(">f8", order="F"), strided]:
        assert_array_equal(sphquad.weights(points), expected)
    assert_array_equal(sphquad.weights(lon=LON, lat=LAT), expected)
    assert_array_equal(sphquad.weights(np.c_[LON, LAT]), expected)
    assert_allclose(sphquad.weights(POINTS.astype("f4")), expected, rtol=1e-4)
    on_grid = sphquad.weights(lon=np.arange(0, 360, 10), lat=np.arange(-85, 90, 10)[:, None])
    assert on_grid.shape == (18, 36) and on_grid.sum() == pytest.approx(4 * np.pi)


def test_meshes_areas_and_points(tmp_path):
    corners = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, -1, 0], [-1, 0, 0]]
    mesh = sphquad.Mesh(corners, [[1, 2, 3], [1, 3, 5, 4]], index_base=1, radius=2)
    assert_allclose(sphquad.areas(mesh), [2 * np.pi, 4 * np.pi])
    assert mesh.cells[0].tolist() == [0, 1, 2, -1] and len(mesh) == 2
    rule = sphquad.quadrature(mesh)
    assert_allclose(np.add.reduceat(rule.weights, rule.offsets[:-1]), sphquad.areas(mesh))
    (tmp_path / "octant.obj").write_text("v 1 0 0\nv 0 1 0\nv 0 0 1\nf 3 2 1\n")
    assert "clockwise" in sphquad.Mesh.read(tmp_path / "octant.obj").notes[0]


def test_operators_are_sparse_arrays():
    mesh = sphquad.Mesh(POINTS)
    integrals, averages = sphquad.operator(mesh), sphquad.operator(mesh, averages=True)
    assert isinstance(integrals, scipy.sparse.csr_array) and integrals.shape == (3996, 2000)
    assert_allclose(integrals.sum(axis=0), sphquad.weights(mesh), rtol=1e-9)
    assert_allclose(averages @ np.ones(2000), 1)
    to_centers = sphquad.interpolation(POINTS, targets=mesh.centers)
    assert_allclose(to_centers @ POINTS, mesh.centers, atol=1e-8)


def test_reports_warnings_and_errors():
    weights, report = sphquad.weights(POINTS, exact_degree=15, report=True)
    assert report.exact_degree == sphquad.check(POINTS, weights).exact_degree == 15
    with pytest.warns(sphquad.SphquadWarning) as caught:
        sphquad.weights(POINTS[:1500])
    assert "gap" in str(caught[0].message) and caught[0].filename == __file__
    for error, words, call in [
        (ValueError, "node 1: latitude 91", lambda: sphquad.weights(lon=[0, 9], lat=[0, 91])),
        (ValueError, "not finite", lambda: sphquad.weights(np.ma.masked_less(POINTS, -0.9))),
        (ValueError, "degree", lambda: sphquad.weights(POINTS, degree=-1)),
        (ValueError, "cell 0", lambda: sphquad.Mesh(POINTS, [[0, 1, 2000]])),
        (TypeError, "real numbers", lambda: sphquad.weights(POINTS * 1j)),
        (TypeError, "degre", lambda: sphquad.weights(POINTS, degre=3)),
        (FileNotFoundError, "absent", lambda: sphquad.weights("absent.nc")),
    ]:
        with pytest.raises(error, match=words):
            call()


def test_the_gil_is_released():
    # With so long an interval, this thread runs again only if the worker lets go of the GIL.
    interval, finished = sys.getswitchinterval(), []
    mesh = sphquad.Mesh(POINTS)
    worker = threading.Thread(target=lambda: finished.append(sphquad.weights(mesh, solver="qr")))
    sys.setswitchinterval(1000)
    try:
        worker.start()
        ran_meanwhile = not finished
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert ran_meanwhile and finished


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_process_can_work():
    expected = sphquad.weights(POINTS)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(sphquad.weights, [POINTS]).get(60), expected)


def test_types_are_shipped():
    folder = pathlib.Path(sphquad.__file__).parent
    assert (folder / "py.typed").exists() and (folder / "_native.pyi").exists()


def test_cell_averages_are_remapped_with_their_mass():
    source, target = sphquad.Mesh(POINTS), sphquad.Mesh(POINTS[::7, ::-1])
    averages = sphquad.operator(source, averages=True) @ POINTS[:, 2] ** 2
    remap = sphquad.operator(target, samples=source, at="cells", degree=4)
    assert_allclose((remap @ averages).sum(), sphquad.areas(source) @ averages, rtol=1e-13)
    exact = sphquad.operator(target, samples=POINTS) @ POINTS[:, 2] ** 2
    assert_allclose(remap @ averages, exact, atol=1e-6)


def test_the_instruction_set_is_capped_named_or_refused():
    def report_under(word):
        nodes = "lon=[0, 0, 120, 240], lat=[90, -20, -20, -20]"
        program = f"import sphquad; print(sphquad.weights({nodes}, report=True)[1].simd)"
        environment = os.environ | {"SPHQUAD_SIMD": word}
        return subprocess.run(
            [sys.executable, "-c", program], env=environment, capture_output=True, text=True
        )

    assert report_under("scalar").stdout == "scalar\n"
    assert "ValueError: SPHQUAD_SIMD is" in report_under("avx3").stderr
