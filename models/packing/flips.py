"""Forces segments into a Delaunay triangulation by flipping the edges that cross them.

gmsh has an option for this, but it did not return on the outline of a thousand discs.
"""

import numba
import numpy as np

from heatline.models.packing.geometry import Array, Indices

type Apexes = dict[tuple[int, int], int]  # the vertex to the left of each directed edge

_EDGE = numba.types.UniTuple(numba.int64, 2)
_MOST_FLIPS = 100_000  # for one segment; only rounding could make flips go round in circles


@numba.njit(cache=True)
def constrained(points: Array, cells: Indices, segments: Indices) -> Indices:
    """Anticlockwise cells anew, with the segments as edges. None may end on the hull."""
    apexes = numba.typed.Dict.empty(_EDGE, numba.int64, n_keys=3 * len(cells))
    neighbours = np.empty(len(points), dtype=np.int64)
    for a, b, c in cells:
        apexes[a, b], apexes[b, c], apexes[c, a] = c, a, b
        neighbours[a], neighbours[b], neighbours[c] = b, c, a
    held = {(min(a, b), max(a, b)): True for a, b in segments}
    for a, b in segments:
        if (a, b) in apexes:
            continue
        crossing, made = _crossing(points, apexes, a, b, neighbours[a]), []
        for _ in range(_MOST_FLIPS):
            if not crossing:
                break
            p, q = crossing.pop(0)
            if _is_convex(points, apexes, p, q):
                p, q = _flip(apexes, neighbours, p, q)
                if _side(points, a, b, p) * _side(points, a, b, q) >= 0:
                    made.append((p, q))
                    continue
            crossing.append((p, q))
        for _ in range(_MOST_FLIPS):
            if not made:
                break
            p, q = made.pop()
            is_free = (p, q) in apexes and (q, p) in apexes and (min(p, q), max(p, q)) not in held
            if is_free and _is_encroached(points, apexes, p, q):
                r, s = _flip(apexes, neighbours, p, q)
                made.extend([(p, r), (r, q), (q, s), (s, p)])
    return np.array([(a, b, c) for (a, b), c in apexes.items() if a < b and a < c])


@numba.njit(cache=True)
def _side(points: Array, a: int, b: int, c: int) -> float:
    """Positive if c is to the left of the line from a to b."""
    x, z = points[a, 0], points[a, 1]
    return (points[b, 0] - x) * (points[c, 1] - z) - (points[b, 1] - z) * (points[c, 0] - x)


@numba.njit(cache=True)
def _crossing(points: Array, apexes: Apexes, a: int, b: int, right: int) -> list[tuple[int, int]]:
    """The edges that the line from a to b crosses. `right` is any neighbour of a."""
    left = apexes[a, right]
    for _ in range(_MOST_FLIPS):
        if _side(points, a, b, right) < 0 <= _side(points, a, b, left):
            break
        right, left = left, apexes[a, left]
    edges = [(right, left)]
    while apexes[left, right] != b:
        beyond = apexes[left, right]
        if _side(points, a, b, beyond) < 0:
            right = beyond
        else:
            left = beyond
        edges.append((right, left))
    return edges


@numba.njit(cache=True)
def _is_convex(points: Array, apexes: Apexes, p: int, q: int) -> bool:
    r, s = apexes[p, q], apexes[q, p]
    return _side(points, r, s, p) < 0 < _side(points, r, s, q)


@numba.njit(cache=True)
def _is_encroached(points: Array, apexes: Apexes, p: int, q: int) -> bool:
    """Whether the two angles that face an edge add up to more than 180°."""
    cotangents = 0.0
    for a, b in ((p, q), (q, p)):
        c = apexes[a, b]
        dot = ((points[a] - points[c]) * (points[b] - points[c])).sum()
        cotangents += dot / max(_side(points, c, a, b), 1e-100)
    return cotangents < -1e-6 and _is_convex(points, apexes, p, q)


@numba.njit(cache=True)
def _flip(apexes: Apexes, neighbours: Indices, p: int, q: int) -> tuple[int, int]:
    r, s = apexes[p, q], apexes[q, p]
    del apexes[p, q], apexes[q, p]
    for a, b, c in ((r, p, s), (s, q, r)):
        apexes[a, b], apexes[b, c], apexes[c, a] = c, a, b
    neighbours[p], neighbours[q] = r, r
    return r, s
