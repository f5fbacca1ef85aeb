"""The correction to exact weights on one thread, by sphquad and by conjugate gradients on ducc.

Needs `pip install ducc0 ./bindings/python`.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import ducc0
import numpy as np
import sphquad
from numpy.typing import NDArray

Array = NDArray[Any]

EXACT = 1e-13


def seconds(work: Callable[[], Array]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def halton(count: int) -> Array:
    def radical_inverse(base: int) -> Array:
        digits, total, place = np.arange(1, count + 1), np.zeros(count), 1.0
        while digits.any():
            digits, digit = np.divmod(digits, base)
            place /= base
            total += digit * place
        return total

    z, lon = 2 * radical_inverse(2) - 1, 2 * np.pi * radical_inverse(3)
    ring = np.sqrt((1 - z) * (1 + z))
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), z], axis=-1)


class Ducc:
    """ducc's transforms at some points."""

    def __init__(self, points: Array, degree: int, accuracy: float) -> None:
        x, y, z = points.T
        places = np.stack([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x) % (2 * np.pi)], axis=-1)
        self.settings = {"loc": places, "lmax": degree, "spin": 0, "epsilon": accuracy}
        self.degree = degree

    def analyse(self, weights: Array) -> Array:
        return np.asarray(
            ducc0.sht.adjoint_synthesis_general(map=weights[None], **self.settings)[0]
        )

    def synthesise(self, coefficients: Array) -> Array:
        return np.asarray(ducc0.sht.synthesis_general(alm=coefficients[None], **self.settings)[0])

    def defect(self, weights: Array) -> Array:
        moments = self.analyse(weights)
        moments[0] -= np.sqrt(4 * np.pi)
        return moments

    def dot(self, a: Array, b: Array) -> float:
        """Orders above 0 stand for their negatives too."""
        products = (a * b.conj()).real
        return float(2 * products.sum() - products[: self.degree + 1].sum())


def conjugate_gradients(points: Array, degree: int, weights: Array, areas: Array) -> Array:
    ducc, weights = Ducc(points, degree, 1e-12), weights.copy()
    direction = residual = -ducc.defect(weights)
    square = ducc.dot(residual, residual)
    while np.abs(residual).max() > EXACT:
        change = areas * ducc.synthesise(direction)
        image = ducc.analyse(change)
        length = square / ducc.dot(direction, image)
        weights += length * change
        residual = residual - length * image
        last, square = square, ducc.dot(residual, residual)
        direction = residual + square / last * direction
    return weights


def main() -> None:
    for count, degree, runs in [(65_536, 128, 31), (1_000_000, 500, 5)]:
        points = halton(count)
        weigh = partial(sphquad.weights, points, threads=1)
        exact = partial(weigh, exact_degree=degree)
        peer = partial(conjugate_gradients, points, degree, weigh(), weigh(method="voronoi"))
        # Our time is a small difference, so the runs take turns, to share the machine's drift.
        rounds = [(seconds(exact) - seconds(weigh), seconds(peer)) for _ in range(runs)]
        ours, theirs = np.median(rounds, axis=0)
        defect = np.abs(Ducc(points, degree, 3e-13).defect(exact())).max()
        print(
            f"degree {degree} on {count} nodes: {ours:.2f} s, and ducc {theirs:.2f} s:"
            f" {ours / theirs:.2f} of its time; by ducc, our defect is {defect:.0e}"
        )


if __name__ == "__main__":
    main()
