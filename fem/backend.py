"""Loads MPI, HDF5 and DOLFINx in the one order that works with the binary wheel."""

import os
import sys
from importlib import import_module

from heatline.errors import SetupError

import_module("heatline.parallel")

# DOLFINx exports its own HDF5 to the whole process. If a user's script loaded it first, h5py
# must be told to prefer the copy that it was built with.
_flags = sys.getdlopenflags()
if "dolfinx.fem.petsc" in sys.modules:
    sys.setdlopenflags(_flags | getattr(os, "RTLD_DEEPBIND", 0))
try:
    import_module("h5py")
finally:
    sys.setdlopenflags(_flags)

try:
    import_module("dolfinx.fem.petsc")
except ImportError as missing:
    raise SetupError(
        f"DOLFINx with PETSc could not be loaded ({missing}). Install heatline[wheels], or "
        "activate an environment that has DOLFINx 0.11."
    ) from None
