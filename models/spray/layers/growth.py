"""Which part of a stack's mesh has been laid, and where its exposed surface is.

Passes yet to come are in the mesh from the start. They hold no heat and nothing flows through
them, because the surface's heat is put in at the node where the laid material ends.
"""

import numpy as np
import ufl

from heatline.fem import Expr, State
from heatline.fem.state import Form
from heatline.models.spray.layers.stack import Stack
from heatline.parallel import smallest


class Growth:
    """The state of a stack after some of its passes. Collective.

    Attributes:
        laid: 1 in the cells that are there, else 0.
        fresh: 1 in the cells of the latest pass and above.
    """

    def __init__(self, state: State, stack: Stack) -> None:
        self._state, self._stack = state, stack
        self._cell_heights = state.coefficient(lambda x: x[state.domain.dim - 1], 0).x.array.copy()
        self._node_heights = state.coefficient(lambda x: x[state.domain.dim - 1]).x.array.copy()
        self.laid, self.fresh = (state.coefficient(lambda x: 1.0, degree=0) for _ in range(2))
        self._surface_node = state.coefficient(lambda x: 0.0)
        self.grow_to(0)

    def grow_to(self, passes: int) -> None:
        self.passes, self.height = passes, self._stack.top(passes)
        self.laid.x.array[:] = self._cell_heights < self.height
        self.fresh.x.array[:] = self._cell_heights > (
            self._stack.top(passes - 1) if passes else -np.inf
        )
        misses = np.abs(self._node_heights - self.height)
        nearest = smallest(self._state.domain.comm, float(misses.min(initial=np.inf)))
        self._surface_node.x.array[:] = misses == nearest

    def on_top(self, integrand: Expr) -> Form:
        """The integral over the exposed surface."""
        state = self._state
        if self._stack.diameter is not None:
            return integrand * state.ds("top")
        # The vertex rule gives a node half of each cell, so this is a Dirac delta.
        delta = self._surface_node * self.laid * 2 / ufl.CellDiameter(state.domain.mesh)
        return integrand * delta * state.dx(lumped=True)
