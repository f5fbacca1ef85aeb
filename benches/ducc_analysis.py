"""Times `sphquad.harmonics` against ducc's `pseudo_analysis_general`, on one thread."""

import time

import ducc0
import numpy as np
import sphquad

COUNT, DEGREE = 1_000_000, 300


def main() -> None:
    random = np.random.default_rng(0)
    index = np.arange(COUNT)
    layouts = {
        "Fibonacci": (1 - (2 * index + 1) / COUNT, np.pi * (3 - np.sqrt(5)) * index % (2 * np.pi)),
        "random": (random.uniform(-1, 1, COUNT), random.uniform(0, 2 * np.pi, COUNT)),
    }
    alm = random.normal(size=((DEGREE + 1) * (DEGREE + 2) // 2, 2)) @ np.array([1, 1j])
    alm[: DEGREE + 1] = alm[: DEGREE + 1].real

    for name, (height, lon) in layouts.items():
        places = np.column_stack([np.arccos(height), lon])
        given = {"lmax": DEGREE, "loc": places, "spin": 0, "nthreads": 1}
        values = ducc0.sht.synthesis_general(alm=alm[None], epsilon=3e-13, **given)

        start = time.perf_counter()
        theirs = ducc0.sht.pseudo_analysis_general(map=values, epsilon=1e-11, maxiter=500, **given)
        middle = time.perf_counter()
        ours = sphquad.harmonics(
            data=values[0],
            lon=np.degrees(lon),
            lat=np.degrees(np.arcsin(height)),
            degree=DEGREE,
            normalization="healpy",
            threads=1,
        )
        end = time.perf_counter()

        errors = [np.abs(found - alm).max() for found in (ours, theirs[0][0])]
        print(
            f"{name}: {(end - middle) / (middle - start):.2f} of ducc's time "
            f"({end - middle:.1f} and {middle - start:.1f} s); "
            f"errors {errors[0]:.0e} and {errors[1]:.0e}"
        )


if __name__ == "__main__":
    main()
