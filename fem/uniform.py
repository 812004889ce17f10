"""One number as an unknown beside the fields of a 1D law, such as the radius of a moving surface.

DOLFINx cannot put a real element in a mixed one. A P1 field whose only other term stands at one
end point does the same, exactly: its inner rows say that it has no slope, and its last row is the
equation. The matrix stays banded.
"""

from dataclasses import dataclass

from ufl import dot, grad

from heatline.fem.state import Expr, Form, State


@dataclass(frozen=True)
class UniformForms:
    """What to add to a law's storage and residual."""

    storage: Form
    residual: Form


def uniform_unknown(state: State, value: Expr, test: Expr, end: str, rate: Expr) -> UniformForms:
    """d(value)/dt = rate, with `rate` taken at the boundary `end`, which must be one point."""
    if state.domain.dim != 1:
        raise ValueError("a uniform unknown needs a 1D mesh")
    ds = state.ds(end)
    level = dot(grad(value), grad(test)) * state.dx
    return UniformForms(value * test * ds, level - rate * test * ds)
