"""Geometric multigrid for linear elements on a grid, found from the nodes' coordinates alone.

Algebraic coarsening loses its way in coupled fields on thin cells. Here a thin axis is never
coarsened; the smoother solves along it, and the coarse levels deal with the plane.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from petsc4py import PETSc

from heatline.fem.system import Array, System
from heatline.parallel import Comm

_COARSEST = 1500  # unknowns, solved directly
_THIN = 3.0  # an axis is thin if its cells are this many times shorter than along any other


def thin_axis(spacings: Sequence[float]) -> int | None:
    order = np.argsort(spacings)
    is_thin = len(order) > 1 and _THIN * spacings[order[0]] < spacings[order[1]]
    return int(order[0]) if is_thin else None


class Grid:
    """The lines of a system's mesh along each axis. Collective."""

    def __init__(self, system: System, lines: list[Array]) -> None:
        self._system, self._lines = system, lines
        self.thin = thin_axis([float(np.median(np.diff(line))) for line in lines])
        spacings = np.concatenate([np.diff(line) for line in lines])
        self.is_even = spacings.max() < 2 * spacings.min()

    @classmethod
    def of(cls, system: System) -> "Grid | None":
        """None unless all fields are linear and the nodes are the crossings of a grid."""
        state, domain = system.state, system.state.domain
        if any(field.degree != 1 or not field.continuous for field in state.fields):
            return None
        nodes = system.global_size // system.block_size
        own = [len(np.unique(column)) for column in domain.mesh.geometry.x.T[: domain.dim]]
        if any(domain.comm.allgather(math.prod(own) > nodes)):  # no use in gathering the lines
            return None
        lines = [domain.coordinates(axis) for axis in range(domain.dim)]
        return cls(system, lines) if math.prod(map(len, lines)) == nodes else None

    def interpolations(self) -> list[PETSc.Mat]:
        """From each level to the next finer one, the coarsest first."""
        system, lines, matrices = self._system, self._lines, []
        comm, block = system.comm, system.block_size
        mesh = system.state.domain.mesh
        points = np.empty((len(system.values) // block, len(lines)))
        points[system.state.space.dofmap.list] = mesh.geometry.x[:, : len(lines)][
            mesh.geometry.dofmaps[0]
        ]
        points = points[: system.size // block]
        # The thin axis runs fastest in the coarse numbering, so that ranks hold whole columns.
        axes = sorted(range(len(lines)), key=lambda axis: axis == self.thin)
        lines, points = [lines[axis] for axis in axes], points[:, axes]
        column = 1 if self.thin is None else len(lines[-1])
        while math.prod(map(len, lines)) * block > _COARSEST:
            coarse = [
                line if axis == self.thin else np.union1d(line[::2], line[-1:])
                for axis, line in zip(axes, lines, strict=True)
            ]
            shape = [len(line) for line in coarse]
            if shape == [len(line) for line in lines]:
                break
            columns = math.prod(shape) // column
            own = np.arange(
                *(column * (columns * r // comm.size) for r in (comm.rank, comm.rank + 1))
            )
            matrices.append(_interpolation(comm, points, coarse, len(own), block))
            indices = np.unravel_index(own, shape)
            lines = coarse
            points = np.column_stack([line[i] for line, i in zip(lines, indices, strict=True)])
        return matrices[::-1]


def _interpolation(
    comm: Comm, points: Array, lines: list[Array], own_columns: int, block: int
) -> PETSc.Mat:
    """Multilinear interpolation from the crossings of `lines` to `points`, for each field."""
    lefts, shares = [], []
    for x, line in zip(points.T, lines, strict=True):
        lefts.append(np.clip(np.searchsorted(line, x) - 1, 0, len(line) - 2))
        shares.append((x - line[lefts[-1]]) / np.diff(line)[lefts[-1]])
    corners = list(itertools.product((0, 1), repeat=len(lines)))
    weights = np.ones((len(points), 1, len(corners)))
    nodes = np.zeros(weights.shape, dtype=PETSc.IntType)
    for index, corner in enumerate(corners):
        for side, left, share, line in zip(corner, lefts, shares, lines, strict=True):
            weights[:, 0, index] *= share if side else 1 - share
            nodes[:, 0, index] = nodes[:, 0, index] * len(line) + left + side
    columns = block * nodes + np.arange(block, dtype=PETSc.IntType)[:, None]
    weights = np.broadcast_to(weights, columns.shape)
    used = weights > 0
    starts = np.append(0, np.cumsum(used.sum(axis=2))).astype(PETSc.IntType)
    size = ((block * len(points), None), (block * own_columns, None))
    return PETSc.Mat().createAIJ(size, block, csr=(starts, columns[used], weights[used]), comm=comm)
