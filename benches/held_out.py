"""How well `interpolate` predicts a tenth of some real observations from the rest.

usage: held_out.py SPHQUAD TABLE ... Each table is a CSV file of lon, lat and a value, under a
header. It needs SciPy.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from observations import directions
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

Reals = NDArray[np.float64]


def by_sphquad(command: str, known: Reals, held: Reals, method: str) -> Reals:
    """The values at the held rows' places, and their error bars."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{name}.csv" for name in ("known", "held", "found")]
        for path, rows in zip(paths, (known, held), strict=False):
            np.savetxt(path, rows, delimiter=",", header="lon,lat,value", comments="")
        flags = ["--method", method, "--error", "--max-distance", "180", "-o", paths[2]]
        subprocess.run(
            [command, "interpolate", *paths[:2], *flags], check=True, capture_output=True
        )
        return np.loadtxt(paths[2], delimiter=",", skiprows=1, usecols=(2, 3), unpack=True)


def by_peers(known: Reals, held: Reals) -> dict[str, Reals]:
    samples, places = (directions(rows[:, 0], rows[:, 1]) for rows in (known, held))
    chords, nearest = KDTree(samples).query(places, 8)
    values = known[nearest, 2]
    splines = RBFInterpolator(samples, known[:, 2], neighbors=40, kernel="linear", smoothing=0.01)
    return {
        "nearest": values[:, 0],
        "inverse distance": np.average(values, 1, 1 / (chords**2 + 1e-18)),
        "SciPy's RBF": splines(places),
    }


def main() -> None:
    command, *tables = sys.argv[1:]
    for table in tables:
        rows = np.random.default_rng(1).permutation(np.loadtxt(table, delimiter=",", skiprows=1))
        held, known = np.split(rows, [len(rows) // 10])
        print(Path(table).name)

        for name, values in by_peers(known, held).items():
            print(f"  {name:<17} {np.sqrt(np.mean((values - held[:, 2]) ** 2)):.3f}")
        for method in ("wls", "auto"):
            values, bars = by_sphquad(command, known, held, method)
            errors = abs(values - held[:, 2])
            covered = np.mean(errors <= 2 * bars)
            print(
                f"  {method:<17} {np.sqrt(np.mean(errors**2)):.3f}, {covered:.0%} within two bars"
            )


if __name__ == "__main__":
    main()
