"""Reconstructions and transport."""

import pickle

import numpy as np
import pytest
import sphquad
from numpy.testing import assert_allclose


@pytest.fixture(scope="module")
def mesh():
    z = 1 - (2 * np.arange(1500) + 1) / 1500
    return sphquad.Mesh(
        lon=137.50776 * np.arange(1500) % 360, lat=np.degrees(np.arcsin(z)), radius=2
    )


@pytest.mark.parametrize("at", ["nodes", "cells"])
def test_values_and_derivatives_of_the_coordinates(mesh, at):
    means = sphquad.operator(mesh, averages=True) @ mesh.nodes
    data = mesh.nodes if at == "nodes" else means
    reconstruction = sphquad.Reconstruction(mesh, at=at, degree=5)
    assert reconstruction.operator.shape == (21 * len(mesh), len(data))

    assert_allclose(reconstruction.evaluate(data, points=[[0, 90]]), [[0, 0, 2]], atol=1e-5)
    assert_allclose(reconstruction.evaluate(data, "laplacian"), -means / 2, atol=1e-3)
    slopes = reconstruction.evaluate(data, "gradient", [[0, 90]])
    assert_allclose(slopes, [np.diag([1, 1, 0])], atol=1e-4)

    nodes, cells = mesh.edges[:, 0], mesh.edges[:, 2]
    to_corners = reconstruction.basis("value", mesh.nodes[nodes], cells)
    assert_allclose(to_corners @ (reconstruction.operator @ data), mesh.nodes[nodes], atol=1e-5)


@pytest.mark.parametrize("bounds", ["neighbours", (0, 1), ([0, 0], np.ones((2996, 2)))])
def test_tracers_keep_their_mass_and_bounds(mesh, bounds):
    transport = sphquad.Transport(mesh)
    wind = transport.wind([0, 0, 1])
    dt = 0.5 * transport.longest_step(wind)
    density = np.ones(len(mesh))
    ratios = np.column_stack([mesh.centers[:, 2] > 1, np.full(len(mesh), 0.3)])
    areas = sphquad.areas(mesh)
    mass = areas @ ratios

    for _ in range(10):
        transport.step(dt, wind, density, ratios, bounds)
    fluxes = [transport.fluxes(wind, field) for field in (density, density[:, None] * ratios)]
    transport.update(dt, *fluxes, density, ratios, bounds)

    assert_allclose((areas * density) @ ratios, mass, rtol=1e-13)
    assert ratios.min() >= 0 and ratios.max() <= 1 and areas @ ratios[:, 0] < 0.9 * mass[0]
    assert_allclose(ratios[:, 1], 0.3, rtol=1e-13)


def test_mistakes_are_named(mesh):
    transport = sphquad.Transport(mesh, degree=1)
    wind = transport.wind([0, 0, 1])
    ones = np.ones(len(mesh))
    with pytest.raises(ValueError, match="too long"):
        transport.step(1.0, wind, ones, ones.copy())
    with pytest.raises(ValueError, match="share no memory"):
        transport.step(0.001, wind, ones, ones)
    with pytest.raises(TypeError, match="in place"):
        transport.step(0.001, wind, ones, ones.astype(np.float32))
    with pytest.raises(ValueError, match="first axis"):
        transport.step(0.001, wind, ones, np.ones((2, len(mesh))))


def test_a_model_brings_its_levels_floor_areas_edges_and_fluxes(mesh):
    levels = 4
    wet = np.clip(np.round(3 + mesh.centers[:, 0]), 0, levels).astype(int)
    is_dry = np.arange(levels) >= wet[:, None]
    areas = 1.01 * sphquad.areas(mesh)
    start, end, right, left = mesh.edges[::-1, [1, 0, 2, 3]].T
    with pytest.warns(sphquad.diagnostics.LoweredDegreeWarning):
        transport = sphquad.Transport(
            mesh,
            levels=levels,
            wet_levels=wet,
            areas=areas,
            edges=np.column_stack([start, end]),
            degree_caps=np.arange(len(mesh)) % 4,
        )
    transport = pickle.loads(pickle.dumps(transport))

    is_wall = is_dry[left] | is_dry[right]
    fluxes = np.where(is_wall, np.nan, (mesh.nodes[end, 2] - mesh.nodes[start, 2])[:, None])
    thickness = np.where(is_dry, np.nan, 2.0)
    ratios = np.stack([thickness * (mesh.centers[:, 1:2] > 0), thickness], axis=1)
    expected = thickness.copy()
    np.subtract.at(expected, left, 0.02 * np.nan_to_num(fluxes) / areas[left, None])
    np.add.at(expected, right, 0.02 * np.nan_to_num(fluxes) / areas[right, None])
    mass = np.nansum(areas[:, None] * thickness * ratios[:, 0])

    transport.step_by_fluxes(0.02, fluxes, thickness, ratios, ([0, 2], [2, 2]))
    gradients = transport.normal_gradients(ratios)
    assert gradients.shape == (len(start), 2, levels) and not gradients[:, 0][is_wall].any()
    transport.update(1e-4, np.zeros_like(fluxes), -gradients, thickness, ratios, (0, 2))
    assert_allclose(thickness, expected, rtol=1e-13)
    transport.step(0.005, transport.wind([0, 0, 1]), thickness, ratios, "neighbours")

    assert_allclose(np.nansum(areas[:, None] * thickness * ratios[:, 0]), mass, rtol=1e-13)
    assert_allclose(ratios[:, 1], np.where(is_dry, np.nan, 2.0), rtol=1e-13)
    with pytest.raises(ValueError, match="last axis"):
        transport.step_by_fluxes(0.02, fluxes, thickness, ratios.transpose(0, 2, 1).copy())


def test_a_stable_reconstruction_is_another_one_on_triangles(mesh):
    usual, stable = (sphquad.Reconstruction(mesh, stable=stable) for stable in (False, True))
    means = sphquad.operator(mesh, averages=True) @ mesh.nodes[:, 2]
    assert abs(usual.operator - stable.operator).max() > 0.01
    assert_allclose(stable.evaluate(means, points=[[0, 90]]), [2], atol=1e-4)
