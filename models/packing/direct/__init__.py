"""The direct solution: a mesh with exact arcs, and bounds from a primal and a dual problem."""
