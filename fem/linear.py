"""The choice of linear solver for a system."""

import shlex
from dataclasses import dataclass
from typing import Any

from petsc4py import PETSc

from heatline.errors import InputError
from heatline.fem.system import System
from heatline.schema import Solver

_SMALL = 30_000  # unknowns up to which PETSc's own LU beats MUMPS, whose calls cost more


@dataclass(frozen=True)
class LinearMethod:
    """A matrix format and the PETSc options that solve with it."""

    matrix_type: str
    options: dict[str, Any]
    iterative: bool = False


def choose(system: System, settings: Solver) -> LinearMethod:
    method = _direct(system)
    if not settings.petsc:
        return method
    return LinearMethod("aij", method.options | _parse(settings.petsc), method.iterative)


def _direct(system: System) -> LinearMethod:
    options: dict[str, Any] = {"ksp_type": "preonly"}
    dim = system.state.domain.dim
    if system.global_size > (_SMALL if dim < 3 else _SMALL / 5) and PETSc.Sys.hasExternalPackage(
        "mumps"
    ):
        factor = "cholesky" if system.law.symmetric else "lu"
        options |= {"pc_type": factor, "pc_factor_mat_solver_type": "mumps"}
        return LinearMethod("aij", options | {"mat_mumps_icntl_14": 60})
    factoring = {
        "pc_type": "lu",
        "pc_factor_mat_ordering_type": "rcm" if dim == 1 else "nd",
        "pc_factor_zeropivot": 1e-300,
    }
    if system.comm.size > 1:  # each rank factors the whole small matrix and so needs no messages
        factoring = {f"redundant_{name}": value for name, value in factoring.items()}
        return LinearMethod("aij", options | factoring | {"pc_type": "redundant"})
    return LinearMethod("baij" if system.block_size > 1 else "aij", options | factoring)


def _parse(text: str) -> dict[str, Any]:
    """PETSc options as typed on a command line."""
    options: dict[str, Any] = {}
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"solver.petsc: {error}") from None
    for word in words:
        if word[:1] == "-" and word[1:2].isalpha():
            options[word[1:]] = None
        elif options and options[last := next(reversed(options))] is None:
            options[last] = word
        else:
            raise InputError(f"solver.petsc: '{word}' follows no option; write \"-name value\"")
    return options
