# DOLFINx from conda-forge, with plain Heatline on top. From the root of the checkout:
#   conda env create -f mpi_examples/environment.yml && conda activate heatline && pip install .
# Not tried: the machine that Heatline was tested on cannot reach conda-forge.
name: heatline
channels:
  - conda-forge
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=real*
  - petsc4py
  - mpich
  - mpi4py
  - c-compiler
  - h5py
  - python-gmsh
  - numba
  - pip
