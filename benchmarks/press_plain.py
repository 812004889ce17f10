"""The standard press by the paper's method: fixed-step backward Euler, full Newton and LU.

It takes Heatline's mesh and weak form, so that both solve the very same equations in space.
`python -m benchmarks.press_plain STEPS` prints the core temperature every 10 s, and the seconds.
"""

import json
import sys
import time

import heatline.fem

# isort: split
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI

from heatline.models.press.laws import Laws
from heatline.models.press.mesh import mat_domain
from heatline.models.press.weak_form import press_law


def solve(steps_per_output: int) -> tuple[list[float], int]:
    """The core temperature at each output, and the Newton iterations."""
    case = heatline.load("press/mdf")
    law, _ = press_law(mat_domain(case, MPI.COMM_SELF, 0), case, Laws())
    state, u = law.state, law.state.u
    for name, value in law.initial.items():
        state.assign(name, value)
    old, dt = u.copy(), state.constant(case.time.end / case.time.outputs / steps_per_output)
    fluxes = ufl.algorithms.expand_derivatives(law.residual)
    F = (1 / dt) * (law.storage - ufl.replace(law.storage, {u: old}))
    F += ufl.replace(fluxes, {state.u_rate: (u - old) / dt})

    temperatures = state.space.sub(0)
    platen = fem.locate_dofs_topological(temperatures, 1, state.domain.facets("upper platen"))
    options = {
        "snes_linesearch_type": "basic",
        "snes_rtol": 1e-6,
        "snes_error_if_not_converged": True,
    }
    problem = NonlinearProblem(
        F,
        u,
        bcs=[fem.dirichletbc(law.fixed[0].value, platen, temperatures)],
        petsc_options_prefix="plain_",
        petsc_options=options | {"ksp_type": "preonly", "pc_type": "lu"},
    )
    core = 3 * np.linalg.norm(state.space.tabulate_dof_coordinates(), axis=1).argmin()
    history, iterations = [u.x.array[core]], 0
    for step in range(1, case.time.outputs * steps_per_output + 1):
        state.set_time(step * float(dt))
        problem.solve()
        iterations += problem.solver.getIterationNumber()
        old.x.array[:] = u.x.array
        if step % steps_per_output == 0:
            history.append(u.x.array[core])
    return history, iterations


if __name__ == "__main__":
    began = time.process_time()
    print(json.dumps([*solve(int(sys.argv[1])), time.process_time() - began]))
