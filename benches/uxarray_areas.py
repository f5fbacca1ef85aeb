"""Areas of a million triangles on one thread, by sphquad and by UXarray.

Needs `pip install uxarray ./bindings/python`.
"""

import os
import time
from collections.abc import Callable

os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np
import sphquad
import uxarray


def best(work: Callable[[], object]) -> float:
    """The least time of several runs, the first of which lets Numba compile."""
    times = []
    for _ in range(6):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    index = np.arange(500_002)
    lon = (index * 180 * (3 - np.sqrt(5))) % 360 - 180
    lat = np.degrees(np.arcsin(1 - (2 * index + 1) / len(index)))
    mesh = sphquad.Mesh(lon=lon, lat=lat)
    grid = uxarray.Grid.from_topology(lon, lat, mesh.cells)

    theirs = best(grid.compute_face_areas)
    ours = best(lambda: sphquad.areas(mesh, threads=1))
    each = 1e9 / len(mesh)
    print(f"UXarray {uxarray.__version__}: {theirs * each:.0f} ns a triangle")
    print(f"sphquad: {ours * each:.1f} ns a triangle, {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
