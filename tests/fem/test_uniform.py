import math

import pytest
from ufl import dot, grad

from heatline.fem import Field, Law, Maximum, Minimum, Problem, State, solve
from heatline.fem.uniform import uniform_unknown
from heatline.meshes import Layer, graded, grid
from heatline.parallel import MPI
from heatline.schema import Time


def test_the_unknown_is_level_and_follows_its_equation_at_the_end_point():
    domain = grid(
        MPI.COMM_SELF, [[Layer(1.0, 10, graded(50))]], {"end": "x+"}, geometry="spherical"
    )
    state = State(domain, [Field("u", scale=1), Field("R", scale=1)], quadrature_degree=3)
    (u, R), (v, w) = state.unknowns, state.tests
    forms = uniform_unknown(state, R, w, "end", rate=-u * state.x[0] * R)
    storage = u * v * state.dx + forms.storage
    residual = dot(grad(u), grad(v)) * state.dx + forms.residual
    solve(Problem(Law(state, storage, residual, {"u": 2.0, "R": 1.0})), Time(end=1, tolerance=1e-8))
    assert Maximum(state, R)() == pytest.approx(math.exp(-2), rel=1e-5)
    assert Maximum(state, R)() - Minimum(state, R)() < 1e-12
