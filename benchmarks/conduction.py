"""Conduction against FiPy at equal error, and the speed of reading and refining a mesh."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import heatline
from benchmarks.harness import Measurement, cpu_seconds
from heatline.meshes.export import write_xdmf
from heatline.meshes.files import read_mesh
from heatline.meshes.refinement import split
from heatline.models.conduction.verification import t4_exact

_CUBE = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{:} = 0.1;\n'
_CELLS_PER_FIFTH = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)  # of a metre


def _ours(n: int) -> float:
    result = heatline.run("conduction/nafems-t4", {"mesh.cells": [3 * n, 5 * n]})
    return result.quantities["target_temperature"] or 0.0


def _fipy(n: int) -> float:
    """Second-order finite volumes; a cooled face and half a cell are resistances in series."""
    import fipy

    size, k, h = 0.2 / n, 52.0, 750.0
    mesh = fipy.Grid2D(nx=3 * n, ny=5 * n, dx=size, dy=size)
    T = fipy.CellVariable(mesh=mesh, value=0.0)
    T.constrain(100.0, mesh.facesBottom)
    conductance = 1 / (1 / h + size / (2 * k))
    loss = (conductance * (mesh.facesRight | mesh.facesTop) * mesh.faceNormals).divergence
    equation = fipy.DiffusionTerm(k) - fipy.ImplicitSourceTerm(loss)
    equation.solve(T, solver=fipy.LinearLUSolver())
    edge = np.reshape(T.value, (5 * n, 3 * n))[:, -1] * conductance / h
    return 273.15 + edge[n - 1 : n + 1].mean()


def _time_to_reach(solve: Callable[[int], float], error: float) -> tuple[float, int]:
    """On the coarsest grid that, like the next finer one, is within the error."""
    exact = t4_exact()
    good = ((n, abs(solve(n) - exact) <= error) for n in _CELLS_PER_FIFTH)
    n = next(n for (n, holds), (_, next_too) in itertools.pairwise(good) if holds and next_too)
    return cpu_seconds(partial(solve, n), repeats=3)[0], 15 * n * n


def measure() -> Iterator[Measurement]:
    for error in (0.02, 0.001):
        (ours, cells), (theirs, volumes) = (_time_to_reach(s, error) for s in (_ours, _fipy))
        basis = f"{ours * 1e3:.0f} ms on {cells} cells; FiPy {theirs * 1e3:.0f} ms on {volumes}"
        yield Measurement(f"NAFEMS T4 to {error} K: speed-up over FiPy", theirs / ours, "×", basis)

    with TemporaryDirectory() as folder:
        script, file = Path(folder, "cube.geo"), Path(folder, "cube.xdmf")
        script.write_text(_CUBE)
        coarse = read_mesh(script)
        subdivide = cpu_seconds(lambda: split(coarse, 2, 1)[0].subdivided(), repeats=3)
        write_xdmf(subdivide[1], file, {})
        read = cpu_seconds(lambda: read_mesh(file))
    for what, (seconds, mesh) in (("Subdividing", subdivide), ("Reading and checking", read)):
        basis = f"{len(mesh.cells):,} tetrahedra in {seconds:.2f} s, on one rank"
        yield Measurement(f"{what} a mesh", len(mesh.cells) / seconds / 1e6, "M cells/s", basis)
