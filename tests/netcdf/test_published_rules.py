"""Rules with more conditions than nodes, from SciPy's tables."""

import numpy as np
import pytest
from scipy.integrate import lebedev_rule


@pytest.mark.parametrize("degree", [41, 53])
@pytest.mark.parametrize("is_named", [True, False])
def test_lebedev_rules_are_found(desk4, degree, is_named):
    points, weights = lebedev_rule(degree)
    np.savetxt(desk4.folder / "nodes.txt", points.T)
    ran = desk4.run(f"weights nodes.txt --exact-degree {degree if is_named else 'auto'}")
    assert f"degree {degree}" in ran.stderr
    assert np.loadtxt(ran.stdout.splitlines()) == pytest.approx(weights, abs=1e-13)


@pytest.mark.parametrize("degree", range(30, 35))
def test_degrees_about_the_root_of_the_count_are_granted(desk4, degree):
    points, _ = lebedev_rule(53)
    np.savetxt(desk4.folder / "nodes.txt", points.T)
    ran = desk4.run(f"weights nodes.txt --exact-degree {degree}")
    power = degree - degree % 2
    field = (np.array([2, 3, 6]) / 7 @ points) ** power
    exact = 4 * np.pi / (power + 1)
    assert np.loadtxt(ran.stdout.splitlines()) @ field == pytest.approx(exact, abs=1e-13)
