"""The cost of jobs on real observations, on one thread, as ratios within one run.

usage: observations.py SPHQUAD [TABLE ...]. Each table is a CSV file of lon, lat and a value,
under a header. It needs SciPy, GNU `time` and Debian's ferret-datasets.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from maps import cost, least, show_ratio
from numpy.typing import NDArray
from scipy.interpolate import RBFInterpolator

LEVITUS = "/usr/share/ferret-vis/data/levitus_climatology.cdf"


def directions(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.float64]:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1
    ).reshape(-1, 3)


def against_scipy(ours: str, table: Path) -> None:
    lon, lat, values = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    places = directions(*np.meshgrid(np.arange(0.5, 360), np.arange(-89.5, 90)))

    rounds = []
    for _ in range(4):
        start = time.perf_counter()
        RBFInterpolator(directions(lon, lat), values, neighbors=40, smoothing=0.01)(places)
        theirs = time.perf_counter() - start
        rounds.append([cost(f"{ours} interpolate {table} lonlat:1 -o values.npy")[0], theirs])

    first, second = np.min(rounds, axis=0)
    show_ratio(f"interpolate {table.name} over SciPy's RBF", first, second, 0.5)


def against_even_nodes(ours: str, table: Path) -> None:
    count = len(table.read_text().splitlines()) - 1
    cost(f"{ours} nodes fibonacci {count} -o even.csv")
    real, even = least(
        7, f"{ours} weights {table} -o weights.npy", f"{ours} weights even.csv -o weights.npy"
    )
    show_ratio(f"weights for {table.name} over even nodes", real, even, 3)


def levels(ours: str) -> None:
    remap = f"{ours} remap {LEVITUS} lonlat:2.5 --var TEMP -o levels.nc"
    cubic, constant = least(3, f"{remap} --degree 3 --bounded", remap)
    show_ratio("20 levels, bounded at degree 3 over degree 0", cubic, constant, 20)


def main() -> None:
    command, *tables = (Path(word).resolve() for word in sys.argv[1:])
    ours = f"{command} --threads 1"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for table in tables:
            against_scipy(ours, table)
            against_even_nodes(ours, table)
        levels(ours)


if __name__ == "__main__":
    main()
