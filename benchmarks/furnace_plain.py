"""The 3D panel as a plain DOLFINx script: trilinear cells, backward Euler, Newton with LU."""

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI

SIGMA, T0, STEEL, PAINT = 5.670374419e-8, 299.0, 0.85e-3, 15e-6


def view_factor(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Of six thin tubes, each at the mean distance of its visible side."""
    total = np.zeros_like(x)
    for axis in np.linspace(-0.05, 0.05, 6):
        distance = np.hypot(x - axis, 0.053)
        for to_end in (0.125 - y, 0.125 + y):
            angle = np.arctan(to_end / (distance - np.pi / 4 * 1.7e-3))
            total += 1.7e-3 * 0.053 / distance**2 * (angle + np.sin(2 * angle) / 2) / np.pi
    return total


def rear_face(cells: tuple[int, int, int], steps: int, quarter: bool) -> np.ndarray:
    """Rows of x, y and the temperature after 4 s. `cells` are those of a quarter's steel."""
    nx, ny, nz = cells
    low, copies = ([0, 0, 0], 1) if quarter else ([-0.05, -0.1, 0], 2)
    counts = [copies * nx, copies * ny, nz + 1]
    box = mesh.create_box(
        MPI.COMM_SELF, [low, [0.05, 0.1, nz + 1]], counts, mesh.CellType.hexahedron
    )
    z = box.geometry.x[:, 2]
    z[:] = np.interp(z, [0, nz, nz + 1], [0, STEEL, STEEL + PAINT])
    faces = [
        mesh.locate_entities_boundary(box, 2, lambda x, level=level: np.abs(x[2] - level) < 1e-9)
        for level in (0, STEEL + PAINT)
    ]
    facets, marks = np.concatenate(faces), np.repeat([1, 2], len(faces[0])).astype(np.int32)
    order = np.argsort(facets)
    tags = mesh.meshtags(box, 2, facets[order], marks[order])
    dx = ufl.Measure("dx", box, metadata={"quadrature_degree": 2})
    ds = ufl.Measure("ds", box, subdomain_data=tags, metadata={"quadrature_degree": 2})

    V = fem.functionspace(box, ("P", 1))
    T, before, F, v = fem.Function(V), fem.Function(V), fem.Function(V), ufl.TestFunction(V)
    T.x.array[:] = T0
    F.interpolate(lambda x: view_factor(x[0], x[1]))
    is_steel = ufl.SpatialCoordinate(box)[2] < STEEL
    capacity = ufl.conditional(is_steel, 7854 * 434, 1400 * 1500)
    k, dt = ufl.conditional(is_steel, 60.5, 0.2), fem.Constant(box, 4 / steps)

    film, size = (T + T0) / 2, 1 / 30  # the film stays between 300 and 350 K
    nu, k_air = 15.89e-6 + 1.006e-7 * (film - 300), 0.0263 + 7.4e-5 * (film - 300)
    Ra = 9.80665 * ufl.sqrt((T - T0) ** 2 + 1e-4) * size**3 * 0.705 / (nu**2 * film)
    radiated = 0.89 * SIGMA * (T**4 - T0**4)
    lost = [radiated + c * Ra**0.25 * k_air / size * (T - T0) for c in (0.27, 0.54)]
    residual = (capacity * (T - before) / dt * v + k * ufl.dot(ufl.grad(T), ufl.grad(v))) * dx
    residual += lost[0] * v * ds(1) + (lost[1] - 0.91 * F * 0.17 * SIGMA * 2600**4) * v * ds(2)

    options = {"ksp_type": "preonly", "pc_type": "lu", "snes_rtol": 1e-4}
    options |= {"snes_linesearch_type": "basic", "snes_error_if_not_converged": True}
    problem = NonlinearProblem(residual, T, petsc_options_prefix="plain_", petsc_options=options)
    for _ in range(steps):
        before.x.array[:] = T.x.array
        problem.solve()
    nodes = V.tabulate_dof_coordinates()
    return np.column_stack([nodes[:, :2], T.x.array])[nodes[:, 2] < 1e-9]
