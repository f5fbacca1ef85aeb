"""The error bar against the true error: `calibration.py SPHQUAD FIGURE`.

Needs NumPy, SciPy, netCDF4 and Matplotlib, and Debian's ferret-datasets and libncarg-data.
"""

import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import netCDF4
import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import RectBivariateSpline
from scipy.stats import special_ortho_group

Array = NDArray[Any]
Field = Callable[[Array], Array]

TURNS = special_ortho_group.rvs(3, 40, random_state=1)


def on_sphere(lon: Array, lat: Array) -> Array:
    ring = np.cos(lat)
    parts = np.broadcast_arrays(ring * np.cos(lon), ring * np.sin(lon), np.sin(lat))
    return np.stack(parts, axis=-1).reshape(-1, 3)


def gridded(path: str, name: str, part: Any) -> Field:
    """A spline through part of a variable that covers the globe."""
    with netCDF4.Dataset(Path("/usr/share") / path) as file:
        values = np.asarray(file[name][part], float)
    rows, columns = values.shape
    lat, lon = np.linspace(-0.5, 0.5, rows) * np.pi, np.linspace(-1, 1, columns + 1) * np.pi
    spline = RectBivariateSpline(lat, lon, np.c_[values, values[:, 0]])
    return lambda p: np.asarray(spline.ev(np.arcsin(p[:, 2]), np.arctan2(p[:, 1], p[:, 0])))


def fields() -> dict[str, tuple[Field, float]]:
    """Each field with its true mean."""
    real = {
        "relief": gridded("ferret-vis/data/etopo20.cdf", "ROSE", np.s_[:, :1080]),
        "temperature": gridded("ncarg/data/nug/tas_rectilinear_grid_2D.nc", "tas", 6),
        "500 hPa height": gridded("ncarg/data/cdf/hgt.nc", "HGT", 1),
    }
    heights, weights = np.polynomial.legendre.leggauss(1200)
    rings = on_sphere(np.arange(2400) * np.pi / 1200, np.arcsin(heights)[:, None])
    found = {
        name: (field, float(field(rings).reshape(1200, -1).mean(axis=1) @ weights / 2))
        for name, field in real.items()
    }
    return found | {
        "exp(3z)": (lambda p: np.exp(3 * p[:, 2]), float(np.sinh(3) / 3)),
        "a jump": (lambda p: 1.0 * (p[:, 2] > 0.4), 0.3),
    }


def layouts(command: str) -> dict[str, Array]:
    def standard(kind: str, count: int) -> Array:
        text = subprocess.check_output([command, "nodes", kind, str(count)], text=True)
        return np.loadtxt(io.StringIO(text))

    random = standard("random", 8000)
    phase = np.arange(6000) * 2 * np.pi / 400
    drift = np.arctan2(np.sin(phase) * np.cos(1.7), np.cos(phase)) - phase / 15
    return {
        "random": random[:4000],
        "Fibonacci": standard("fibonacci", 2000),
        "lon-lat": standard("lonlat", 2500),
        "orbit": on_sphere(drift, np.arcsin(np.sin(phase) * np.sin(1.7))),
        "clustered": np.r_[random[:300], random[300:][random[300:, 0] > 0.5]],
    }


def errors(command: str, nodes: Array, field: Field, truth: float) -> tuple[Array, Array]:
    """The true errors and the bars, with the field turned in each way under the nodes."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/nodes.npy", nodes)
        np.save(f"{folder}/data.npy", [field(np.clip(nodes @ turn, -1, 1)) for turn in TURNS])
        words = [command, "integrate", "nodes.npy", "data.npy", "--mean", "--error"]
        ran = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
    table = np.loadtxt(io.StringIO(ran.stdout), delimiter=",", skiprows=1)
    return table[:, -2] - truth, table[:, -1]


def main(command: str, figure: str) -> None:
    _, axes = plt.subplots(figsize=(7, 3.6), layout="constrained")
    axes.axhspan(0.4, 2.5, color="0.9")
    axes.axhline(1, color="0.5", linewidth=0.8)

    node_sets = layouts(command)
    for (name, (field, truth)), marker in zip(fields().items(), "os^Dv", strict=True):
        found = [errors(command, nodes, field, truth) for nodes in node_sets.values()]
        ratios = [np.linalg.norm(bar) / np.linalg.norm(error) for error, bar in found]
        covered = [float(np.mean(abs(error) <= 2 * bar)) for error, bar in found]
        axes.semilogy(list(node_sets), ratios, marker, label=name, fillstyle="none")
        print(f"{name:15} bar / error {np.round(ratios, 2)}, within two bars {covered}")

    axes.set_ylabel("bar over true error, each as a root mean square")
    axes.legend(loc="upper right", ncols=2)
    plt.savefig(figure, dpi=100)


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).resolve()), sys.argv[2])
