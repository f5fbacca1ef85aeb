"""Draws the vorticity that `shallow_water jet` prints: `jet.py VORTICITY.csv FIGURE.png`."""

import sys

import matplotlib.pyplot as plt
import numpy as np


def main(table: str, picture: str) -> None:
    lon, lat, vorticity = np.loadtxt(table, delimiter=",", skiprows=1, unpack=True)
    shape = len(np.unique(lat)), len(np.unique(lon))
    grids = [column.reshape(shape) for column in (lon, lat, 1e5 * vorticity)]

    figure, axes = plt.subplots(figsize=(9, 2.4), layout="constrained")
    filled = axes.contourf(*grids, levels=np.arange(-15, 16, 2), cmap="RdBu_r", extend="both")
    axes.set(xlabel="longitude", ylabel="latitude")
    figure.colorbar(filled, label="vorticity (1e-5 / s)")
    figure.savefig(picture, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:])
