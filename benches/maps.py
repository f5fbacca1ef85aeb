"""The cost of maps and stored operators on one thread, as ratios within one run.

usage: maps.py SPHQUAD. It needs `cdo` and GNU `time`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scrip


def cost(words: str) -> tuple[float, float]:
    """A command's seconds, and its peak bytes."""
    start = time.perf_counter()
    timed = ["time", "-f", "%M", "-o", "peak.txt", *words.split()]
    subprocess.run(timed, check=True, capture_output=True)
    return time.perf_counter() - start, 1024 * float(Path("peak.txt").read_text())


def least(runs: int, *commands: str) -> list[float]:
    """Each command's least seconds. They take turns, so that a busy spell slows them all."""
    rounds = [[cost(words)[0] for words in commands] for _ in range(runs)]
    return [float(seconds) for seconds in np.min(rounds, axis=0)]


def show(what: str, value: float, goal: float, detail: str) -> None:
    verdict = "met" if value <= goal else "MISSED"
    print(f"{what:<52} {value:8.2f}  <= {goal:<5} {verdict:<6} {detail}", flush=True)


def show_ratio(what: str, first: float, second: float, goal: float) -> None:
    show(what, first / second, goal, f"{first:.2f} and {second:.2f} s")


def write_grids(ours: str) -> None:
    for n in 60, 190, 600:
        cells = scrip.cubed_sphere(n)
        scrip.write(Path(f"cube{n}.nc"), cells)
        np.save(f"field{n}.npy", cells[:, 0, 0])
    scrip.write(Path("half.nc"), scrip.lonlat(360))
    cost(f"{ours} remap cube60.nc cube60.nc field60.npy -o field60.nc")


def against_cdo(ours: str) -> None:
    to_half = f"{ours} remap cube60.nc lonlat:0.5 --operator map.nc"
    cdo, cdo_scrip, constant, cubic, to_scrip, large = least(
        4,
        "cdo -s -P 1 gencon,global_0.5 field60.nc cdo.nc",
        "cdo -s -P 1 gencon,half.nc field60.nc cdo.nc",
        to_half,
        f"{to_half} --degree 3",
        f"{ours} remap cube60.nc half.nc --operator map.nc",
        f"{ours} remap cube190.nc lonlat:{180 / 1140} --operator large.nc",
    )
    show_ratio("degree 0 over cdo gencon", constant, cdo, 0.2)
    show_ratio("  with the target as a SCRIP file", to_scrip, cdo_scrip, 0.2)
    show_ratio("degree 3 over cdo gencon", cubic, cdo, 0.5)
    show_ratio("degree 0 at ten times the cells", large, constant, 12)


def of_data(ours: str) -> None:
    words = f"{ours} remap cube190.nc lonlat:10 field190.npy --degree 8 -o out.npy"
    averages, points = least(2, words, f"{words} --at centers")
    show_ratio("degree 8 from averages over from points", averages, points, 3)

    seconds, peak = cost(f"{ours} remap cube600.nc lonlat:0.25 field600.npy -o out.npy")
    cells = 6 * 600**2 + 1440 * 720
    show("bytes a cell, 2.16 million cells to 0.25°", peak / cells, 400, f"{seconds:.0f} s")


def of_storing(ours: str) -> None:
    cost(f"{ours} nodes halton 262144 -o nodes.npy")
    np.save("ones.npy", np.ones(262144))
    building, _ = cost(f"{ours} integrate nodes.npy ones.npy --per-cell out.npy")
    storing, peak = cost(f"{ours} weights nodes.npy -o out.npy --operator operator.nc")

    content = Path("operator.nc").read_bytes()
    start = time.perf_counter()
    with open("copy.nc", "wb") as file:
        file.write(content)
        os.fsync(file.fileno())
    writing = time.perf_counter() - start

    show_ratio("storing over building and two plain writes", storing, building + 2 * writing, 1)
    show("  its peak over the file", peak / len(content), 1.5, f"{1e-9 * len(content):.2f} GB")


def main(command: str) -> None:
    ours = f"{Path(command).resolve()} --threads 1"
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_grids(ours)
        for part in against_cdo, of_data, of_storing:
            part(ours)


if __name__ == "__main__":
    main(*sys.argv[1:])
