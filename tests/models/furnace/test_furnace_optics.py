"""Exact forms, radiosity and rays check each other."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import heatline
from heatline.models.furnace.optics.direct import Direct, direct_view_factors
from heatline.models.furnace.optics.radiosity import Radiosity, strip_view_factors
from heatline.models.furnace.optics.rays import Traced
from heatline.models.furnace.optics.scene import Plane
from heatline.models.furnace.verification import row_of

X, Y = np.array([0.0, 0.021, -0.05]), np.array([0.0, 0.06, 0.1])
MIRROR = Plane(0.14, height=0.068, reflectance=0.8)


@given(
    count=st.integers(1, 40),
    spacing=st.floats(1.0, 10.0),
    clearance=st.floats(1.05, 30.0),
    x=st.floats(-0.3, 0.3),
)
def test_the_tubes_and_an_endless_roof_fill_the_sky(count, spacing, clearance, x):
    scene = row_of(count, spacing * 2e-3, radius=1e-3, height=clearance * 1e-3)
    point, edges = np.array([x]), np.array([-1e6, -0.1, 0.0, 0.02, 1e6])
    tubes = direct_view_factors(scene, point, 0 * point, scene.height)
    roof = strip_view_factors(scene, point, scene.height, edges, 2 * scene.height)
    assert roof.min() > -1e-12
    assert tubes.sum() + roof.sum() == pytest.approx(1, abs=1e-9)


def test_light_is_conserved_between_white_planes():
    """If nothing but the tubes absorbs, the enclosure is as bright as they are."""
    scene = replace(row_of(101, 0.01, height=0.01), paint=Plane(1.0))
    white = Plane(1.0, height=0.02, reflectance=1.0)
    assert Radiosity(scene, white).at(X, Y)(np.ones(1)) == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize(
    "scene",
    [
        row_of(30, 0.004, height=0.02),
        replace(row_of(30, 0.004, height=0.02), length=0.25, paint=Plane(0.1, 0.2)),
        replace(row_of(3, 0.03, radius=0.01, height=0.04), length=0.21, paint=Plane(0.1, 0.2)),
    ],
    ids=["shading", "shading and ends", "thick tubes"],
)
def test_rays_agree_with_the_direct_forms(scene):
    exact = Direct(scene).at(X, Y)(np.zeros(1))
    assert Traced(scene, 2**14, 0).at(X, Y)(np.zeros(1)) == pytest.approx(exact, rel=5e-3)


@pytest.mark.parametrize("exact_direct", [False, True])
def test_rays_agree_with_radiosity_for_each_bank(exact_direct):
    scene = replace(row_of(6, 0.02), banks=np.array([0, 0, 1, 1, 1, 1]), reflector=MIRROR)
    reflectances = np.array([0.9, 0.3])
    exact = Radiosity(scene, MIRROR).at(X, Y)(reflectances)
    traced = Traced(scene, 2**17, 0, exact_direct).at(X, Y)(reflectances)
    assert traced == pytest.approx(exact, rel=0.01)


def test_the_standard_error_tells_the_scatter_and_a_seed_repeats():
    scene, white, one = replace(row_of(6, 0.02), reflector=MIRROR), np.array([0.69]), np.ones(1)
    exact = Radiosity(scene, MIRROR).at(X, Y)(white)[0, 0]
    runs = [Traced(scene, 1024, seed) for seed in (*range(20), 0)]
    misses = np.array([run.at(X, Y)(white)[0, 0] - exact for run in runs])
    errors = np.array([run.standard_error(0, 0, white, one) for run in runs])
    assert 0.6 < np.sqrt(np.mean(misses**2) / np.mean(errors**2)) < 1.6
    assert misses[0] == misses[-1] != misses[1]


def test_a_long_3d_reflector_is_the_endless_one():
    long = {"reflector.height": "68 mm", "lamps.length": "2 m", "panel.length": "600 mm"}
    found = heatline.run("furnace/panel", long | {"time.end": 0.01, "mesh.size": 0.1}).quantities
    assert 0 < found["view_factor_error"] < 0.002
    assert found["view_factor"] == pytest.approx(0.24158, abs=3 * found["view_factor_error"])


def test_too_many_rays_are_refused():
    with pytest.raises(heatline.InputError, match=r"rays\.count"):
        heatline.run("furnace/banks", {"rays.always": True, "rays.count": 2**20})
