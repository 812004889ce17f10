"""The layered mesh. Its last axis runs up from the rear face; mirror planes halve the others."""

import math

from heatline.fem import Domain
from heatline.meshes import Layer, graded, grid
from heatline.models.furnace.parameters import FurnaceCase
from heatline.parallel import Comm

LAYERS = ("steel", "paint")
_TOWARD_EDGE = 3.0  # the largest cell over the smallest; an insulated edge bends the profile
_FEWEST_CELLS = 4


def plane_axes(case: FurnaceCase) -> str:
    """Which of x and y the mesh has."""
    if not case.is_line:
        return "xy"[: case.panel.dimensions - 1]
    return "x" * case.is_steady + "y" * case.has_tube_ends


def is_mirrored(case: FurnaceCase) -> bool:
    """Whether half of x will do."""
    return not case.is_line and len(case.banks) == 1


def furnace_domain(case: FurnaceCase, detail: dict[str, float], comm: Comm, refine: int) -> Domain:
    """`detail` is the shortest distance over which the light varies along each axis."""
    axes, origin = [], []
    for axis in plane_axes(case):
        size = case.mesh.size or detail[axis] / (2 if case.is_line and axis == "y" else 4)
        is_half = axis == "y" or is_mirrored(case)
        length = case.sides["xy".index(axis)] / (2 if is_half else 1)
        cells = 2 * math.ceil(max(_FEWEST_CELLS, length / size) / 2)
        grading = 1.0 if case.is_line and axis == "x" else _TOWARD_EDGE
        axes.append([Layer(length, cells, graded(grading, both_ends=not is_half))])
        origin.append(0.0 if is_half else -length / 2)
    steel = Layer(case.steel.thickness, case.mesh.steel, name="steel")
    paint = Layer(case.paint.thickness, case.mesh.paint, name="paint")
    up = "xyz"[len(axes)]
    boundaries = {"top": f"{up}+", "rear": f"{up}-"}
    if case.is_steady:
        boundaries |= {"entry": "x-"} | {f"{layer} exit": f"x+ {layer}" for layer in LAYERS}
    return grid(comm, [*axes, [steel, paint]], boundaries, refine=refine, origin=[*origin, 0.0])
