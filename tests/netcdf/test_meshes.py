"""One mesh in every convention: a cube with one face cut in two, turned off the axes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

CUBE = np.array([[x, y, z] for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]) / np.sqrt(3)
XYZ = Rotation.from_rotvec([0.2, 0.3, 0.4]).apply(CUBE)
LON, LAT = np.arctan2(XYZ[:, 1], XYZ[:, 0]), np.arcsin(XYZ[:, 2])
CELLS = [[0, 1, 3, 2], [4, 5, 7], [0, 1, 5, 4], [2, 3, 7, 6], [4, 7, 6], [0, 2, 6, 4], [1, 3, 7, 5]]
COUNTS = np.array([len(cell) for cell in CELLS])
AREAS = np.pi / 3 * (COUNTS - 2)
REPEATED = np.array([cell + cell[-1:] * (4 - len(cell)) for cell in CELLS])
DEGREES, RADIANS = {"units": "degrees"}, {"units": "radians"}


def padded(start, fill):
    return np.where(np.arange(4) < COUNTS[:, None], REPEATED + start, fill)


def ugrid(table, dimensions="face corner", **about):
    topology = {
        "cf_role": "mesh_topology",
        "node_coordinates": "y x",
        "face_node_connectivity": "table",
        "face_dimension": "face",
    }
    return {
        "mesh": ("", 0, topology),
        "x": ("node", np.degrees(LON), {"standard_name": "longitude"}),
        "y": ("node", np.degrees(LAT), {"units": "degrees_north"}),
        "table": (dimensions, table, about),
    }


def scrip(convert, units):
    return {
        "grid_corner_lon": ("grid_size grid_corners", convert(LON), units),
        "grid_corner_lat": ("grid_size grid_corners", convert(LAT), units),
    }


def esmf(dimensions, table, **about):
    return {
        "nodeCoords": ("nodeCount coordDim", np.degrees([LON, LAT]).T, DEGREES),
        "elementConn": (dimensions, table, about),
        "numElementConn": ("elementCount", COUNTS.astype("i1")),
    }


MPAS = {
    "lonVertex": ("nVertices", LON % (2 * np.pi)),
    "latVertex": ("nVertices", LAT),
    "verticesOnCell": ("nCells maxEdges", padded(1, 2)),
    "nEdgesOnCell": ("nCells", COUNTS),
}
JITTER = 1e-13 * np.random.default_rng(1).standard_normal(REPEATED.shape)
MESHES = {
    "ugrid": ugrid(padded(0, 999999), _FillValue=999999),
    "ugrid-transposed": ugrid(padded(1, -9).T, "corner face", _FillValue=-9, start_index=1),
    "ugrid-real": ugrid(padded(1, np.nan), start_index=1.0),
    "scrip": scrip(lambda angle: np.degrees(angle)[REPEATED] + JITTER, DEGREES),
    "scrip-zeros": scrip(lambda angle: np.append(angle, 0)[padded(0, 8)], RADIANS),
    "esmf": esmf("elementCount maxNodePElement", padded(1, -1), _FillValue=-1),
    "esmf-flat": esmf("connectionCount", np.concatenate(CELLS), start_index=0.0),
    "mpas": MPAS,
    "exodus": {
        **{f"coord{name}": ("num_nodes", XYZ[:, axis]) for axis, name in enumerate("xyz")},
        "connect1": ("num_el_in_blk1 three", REPEATED[COUNTS == 3, :3] + 1),
        "global_id1": ("num_el_in_blk1", np.flatnonzero(COUNTS == 3) + 1),
        "connect2": ("num_el_in_blk2 four", REPEATED[COUNTS == 4] + 1),
        "global_id2": ("num_el_in_blk2", np.flatnonzero(COUNTS == 4) + 1),
    },
    "icon": {
        "vlon": ("vertex", LON, {"units": "radian"}),
        "vlat": ("vertex", LAT, {"units": "radian"}),
        "vertex_of_cell": ("nv cell", REPEATED.T + 1),
    },
    "cf": {
        "c1": ("cell", LON[:7], {"standard_name": "longitude", "bounds": "b1", **RADIANS}),
        "c2": ("cell", LAT[:7], {"standard_name": "latitude", "bounds": "b2", **RADIANS}),
        "b1": ("cell nv", LON[REPEATED]),
        "b2": ("cell nv", LAT[REPEATED]),
    },
}


@pytest.mark.parametrize("name", MESHES)
def test_cells_keep_their_order_and_areas(desk, name):
    desk.write("mesh.dat", {**MESHES[name], "v": ("seven", np.arange(7.0))})
    assert_allclose(desk.numbers("areas mesh.dat"), AREAS, rtol=1e-14)
    assert len(desk.numbers("weights mesh.dat --at nodes")) == 8
    assert_allclose(desk.numbers("integrate mesh.dat --var v")[-1], AREAS @ np.arange(7))


@pytest.mark.parametrize(
    ("name", "mask", "dimension"),
    [("scrip", "grid_imask", "grid_size"), ("esmf", "elementMask", "elementCount")],
)
def test_masks(desk, name, mask, dimension):
    kept = np.arange(7) != 2
    desk.write("mesh.nc", {**MESHES[name], mask: (dimension, kept.astype("i4"))})
    assert_allclose(desk.numbers("areas mesh.nc"), AREAS * kept, rtol=1e-14)
    weights = desk.numbers("weights mesh.nc --at centers")
    assert weights[2] == 0 and weights.sum() == pytest.approx(AREAS @ kept, rel=1e-14)


def test_masked_nodes_of_an_esmf_mesh(desk):
    is_sea = np.arange(8) != 3
    mask = ("nodeCount", is_sea.astype("i4"))
    desk.write("mesh.nc", {**MESHES["esmf"], "nodeMask": mask, "v": ("nodeCount", 5.0 * is_sea)})
    assert_allclose(desk.numbers("integrate mesh.nc --mean"), [3.5 * np.pi, 5])


def test_fvcom_triangles(desk):
    triangles = np.array(
        [[cell[0], cell[k], cell[k + 1]] for cell in CELLS for k in range(1, len(cell) - 1)]
    )
    nodes = {"lon": ("node", np.degrees(LON)), "lat": ("node", np.degrees(LAT))}
    desk.write(
        "coast.nc", {**nodes, "nv": ("three nele", triangles[:5].T + 1), "u": ("nele", np.ones(5))}
    )
    assert_allclose(desk.numbers("integrate coast.nc --mean"), [5 * np.pi / 3, 1])


def test_exodus_blocks_of_other_kinds(desk):
    quads = REPEATED[COUNTS == 4]
    middles = (XYZ[quads] + XYZ[np.roll(quads, -1, axis=1)]).reshape(-1, 3) / 2
    shells = np.hstack([quads, 8 + np.arange(20).reshape(5, 4)]) + 1
    variables = {
        "coord": ("num_dim num_nodes", np.vstack([XYZ, middles]).T),
        "connect2": ("five eight", shells, {"elem_type": "SHELL8"}),
        "connect4": ("six", REPEATED[COUNTS == 3, :3].ravel() + 1, {"elem_type": "nsided"}),
        "ebepecnt4": ("two", [3, 3]),
    }
    desk.write("mesh.g", variables)
    assert_allclose(desk.numbers("areas mesh.g"), np.sort(AREAS)[::-1], rtol=1e-13)


def test_a_scrip_corner_at_the_origin_is_not_padding(desk):
    lon, lat = [[9, 9, 0, 0], [0, -9, -9, 0]], [[0, 9, 9, 0], [9, 9, 0, 0]]
    corners = {"grid_corner_lon": ("n m", lon, DEGREES), "grid_corner_lat": ("n m", lat, DEGREES)}
    desk.write("mesh.nc", corners)
    assert_allclose(desk.numbers("areas mesh.nc"), np.radians(9) ** 2, rtol=0.01)


def test_radius_and_planar_meshes(desk):
    desk.write("earth.nc", MPAS, sphere_radius=6371229.0, on_a_sphere="YES             ")
    assert_allclose(desk.numbers("areas earth.nc"), AREAS * 6371229.0**2, rtol=1e-14)
    desk.write("plane.nc", MPAS, on_a_sphere="NO")
    assert "on_a_sphere" in desk.refusal("areas plane.nc")


def test_exodus_parallels(desk):
    lon, lat = np.radians([[0, 40, 40, 0], [10, 10, 50, 50]])
    coord = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    variables = {
        "coord": ("num_dim num_nodes", coord),
        "connect1": ("one four", [[1, 2, 3, 4]]),
        "edge_type1": ("one four", [[1, 0, 1, 0]]),
    }
    desk.write("box.g", variables)
    assert_allclose(desk.numbers("areas box.g"), lon[1] * np.ptp(np.sin(lat)), rtol=1e-14)


def test_what_is_wrong_is_named(desk):
    desk.write("shifted.nc", ugrid(padded(1, -1), _FillValue=-1))
    assert "cell 1: corner index 8 is out of range" in desk.refusal("areas shifted.nc")
    desk.write("nothing.nc", {"v": ("n", [1.0, 2.0])})
    assert "looked for UGRID" in desk.refusal("areas nothing.nc")
    desk.write("whole.nc", MESHES["ugrid"])
    whole = (desk.folder / "whole.nc").read_bytes()
    used = len(whole.rstrip(b"\0"))  # The library pads small files with zeros.
    for length in (9, used // 2, used - 9):
        (desk.folder / "cut.nc").write_bytes(whole[:length])
        assert "truncated or corrupt" in desk.refusal("areas cut.nc")
    if desk.format == "NETCDF3_CLASSIC":
        size = whole.index(b"node") + 4
        (desk.folder / "huge.nc").write_bytes(whole[:size] + b"\x7f" + whole[size + 1 :])
        assert "truncated or corrupt" in desk.refusal("areas huge.nc")
