"""Which rank owns the vertices on a border between ranks."""

import numpy as np

from heatline.fem import backend  # noqa: F401

# isort: split
import dolfinx.mesh
import ufl
from dolfinx import common, cpp, la

_MESSAGE_TAG = 1301  # any that DOLFINx does not use itself


def with_whole_borders(mesh: dolfinx.mesh.Mesh) -> dolfinx.mesh.Mesh:
    """The same mesh, each shared vertex owned by the lowest rank that has it. Collective.

    DOLFINx deals such vertices out at random. That cuts every column of nodes on a border, and
    a smoother that solves along thin cells then needs five times the iterations.
    """
    comm, topology = mesh.comm, mesh.topology
    vertices = topology.index_map(0)
    sharers = vertices.index_to_dest_ranks(_MESSAGE_TAG)
    owners = np.full(sharers.num_nodes, comm.rank, dtype=np.int32)
    shared = np.repeat(np.arange(len(owners)), np.diff(sharers.offsets))
    np.minimum.at(owners, shared, sharers.array)
    is_own = owners == comm.rank
    count = int(is_own.sum())

    numbers = la.vector(vertices, dtype=np.int64)
    numbers.array[is_own] = (comm.exscan(count) or 0) + np.arange(count)
    numbers.scatter_reverse(la.InsertMode.add)
    numbers.scatter_forward()
    renumbered = common.IndexMap(comm, count, numbers.array[~is_own], owners[~is_own], _MESSAGE_TAG)

    position = np.empty(len(owners), dtype=np.int32)
    position[np.argsort(~is_own, kind="stable")] = np.arange(len(owners))
    cells = topology.connectivity(topology.dim, 0)
    topology = cpp.mesh.Topology(
        topology.cell_type,
        renumbered,
        topology.index_map(topology.dim),
        cpp.graph.AdjacencyList_int32(position[cells.array], cells.offsets),
        topology.original_cell_index,
    )
    made = cpp.mesh.Mesh_float64(comm, topology, mesh.geometry._cpp_object)
    return dolfinx.mesh.Mesh(made, ufl.Mesh(mesh.ufl_domain().ufl_coordinate_element()))
