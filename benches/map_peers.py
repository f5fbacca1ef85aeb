"""Error against time for the conservative maps of five programs, between two SCRIP files.

usage: map_peers.py SPHQUAD FIGURE.png. It needs `cdo`, GNU `time`, the package `yac`, and ESMF's
and TempestRemap's commands.
"""

import os
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import netCDF4
import numpy as np
import scrip
from maps import cost
from scrip import Reals

Result = tuple[str, float, float]


def cell_means(cells: Reals) -> tuple[Reals, Reals]:
    """Each cell's area, and its average of Y32,16, by a product rule."""
    a, b, c, d = np.moveaxis(cells, 1, 0)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    rule = list(zip((nodes + 1) / 2, weights / 2, strict=True))
    areas, masses = np.zeros((2, len(cells)))
    for s, outer in rule:
        for t, inner in rule:
            twist = a - b + c - d
            flat = a + (b - a) * s + (d - a) * t + twist * s * t
            volume = np.sum(flat * np.cross(b - a + twist * t, d - a + twist * s), axis=-1)
            weight = outer * inner * volume / np.linalg.norm(flat, axis=-1) ** 3
            lon, lat = scrip.angles(flat)
            areas += weight
            masses += weight * (2 + np.sin(2 * lat) ** 16 * np.cos(16 * lon))
    return areas, masses / areas


def error(source: Reals, areas: Reals, exact: Reals) -> float:
    """The relative l2 error of `map.nc`, in either layout."""
    with netCDF4.Dataset("map.nc") as file:
        is_esmf = "S" in file.variables
        names = ("row", "col", "S") if is_esmf else ("dst_address", "src_address", "remap_matrix")
        rows, columns, weights = (np.ravel(file[name][:].data) for name in names)
    found = np.bincount(rows - 1, weights * source[columns - 1], len(exact))
    return float(np.sqrt(areas @ (found - exact) ** 2 / (areas @ exact**2)))


def run_yac(order: int) -> None:
    """Writes YAC's map. It runs in a process of its own, as the others do."""
    os.environ.update(OMPI_MCA_ess_singleton_isolated="1")
    from yac import core

    fields = []
    for name in "source", "target":
        with np.load(f"{name}.npz") as mesh:
            parts = (mesh[key] for key in ("counts", "lon", "lat", "corners"))
            grid = core.BasicGrid.unstruct_new(name, *parts)
            at_cells = core.yac_location.YAC_LOC_CELL
            grid.set_global_index(at_cells, np.arange(len(mesh["counts"]), dtype="i4"))
            centres = grid.add_coordinates(at_cells, *mesh["centres"])
        fields.append(core.InterpField(centres))

    stack = core.InterpolationStack()
    stack.add_conservative(order=order)
    core.compute_weights(stack, *fields).write_to_file("map.nc")


def write_for_yac(name: str, cells: Reals) -> None:
    """YAC takes numbered corners, with none twice in a cell. Joining them is not timed."""
    _, firsts, numbers = np.unique(
        np.round(cells.reshape(-1, 3), 10) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    corners = numbers.reshape(-1, 4)
    is_new = corners != np.roll(corners, 1, axis=1)
    lon, lat = scrip.angles(cells.reshape(-1, 3)[firsts])
    counts, listed = is_new.sum(axis=1).astype("i4"), corners[is_new].astype("i4")
    centres = np.array(scrip.angles(cells.mean(axis=1)))
    np.savez(name, counts=counts, lon=lon, lat=lat, corners=listed, centres=centres)


def programs(ours: str) -> dict[str, dict[str, list[str]]]:
    """For each program and each of its orders, the commands that make `map.nc`."""
    esmf = "ESMF_RegridWeightGen -s source.nc -d target.nc -w map.nc --no_log -m"
    overlap = "GenerateOverlapMesh --a source.nc --b target.nc --out overlap.g"
    tempest = (
        "GenerateOfflineMap --in_mesh source.nc --out_mesh target.nc --ov_mesh overlap.g "
        "--out_map map.nc --nocheck --in_np"
    )
    remap = f"{ours} remap source.nc target.nc --operator map.nc --degree"
    return {
        "sphquad": {f"degree {p}": [f"{remap} {p}"] for p in (0, 1, 3, 5)},
        "CDO": {"gencon": ["cdo -s -P 1 gencon,target.nc field.nc map.nc"]},
        "YAC": {f"order {n}": [f"{sys.executable} {__file__} yac {n}"] for n in (1, 2)},
        "ESMF": {method: [f"{esmf} {method}"] for method in ("conserve", "conserve2nd")},
        "TempestRemap": {f"order {n}": [overlap, f"{tempest} {n}"] for n in (1, 4)},
    }


def draw(results: dict[str, list[Result]], picture: Path) -> None:
    figure, axes = plt.subplots(figsize=(6.5, 4), layout="constrained")
    for program, rows in results.items():
        axes.loglog([row[1] for row in rows], [row[2] for row in rows], "o-", label=program)
    axes.set(xlabel="seconds on one thread", ylabel="relative l2 error on Y32,16")
    axes.legend()
    figure.savefig(picture, dpi=100)


def main(command: Path, picture: Path) -> None:
    ours = f"{command} --threads 1"
    grids = {"source": scrip.cubed_sphere(60), "target": scrip.lonlat(360)}
    for name, cells in grids.items():
        scrip.write(Path(f"{name}.nc"), cells)
        write_for_yac(name, cells)
    _, values = cell_means(grids["source"])
    areas, exact = cell_means(grids["target"])
    np.save("field.npy", values)
    cost(f"{ours} remap source.nc source.nc field.npy -o field.nc")

    results: dict[str, list[Result]] = {}
    for program, orders in programs(ours).items():
        for order, commands in orders.items():
            Path("map.nc").unlink(missing_ok=True)
            times, peaks = zip(*map(cost, commands), strict=True)
            result = order, sum(times), error(values, areas, exact)
            results.setdefault(program, []).append(result)
            figures = f"{result[1]:.1f} | {max(peaks) / 1e6:.0f} | {result[2]:.1e}"
            print(f"| {program}, {order} | {figures} |", flush=True)
    draw(results, picture)


if __name__ == "__main__":
    if sys.argv[1] == "yac":
        run_yac(int(sys.argv[2]))
    else:
        paths = [Path(word).resolve() for word in sys.argv[1:]]
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            main(*paths)
