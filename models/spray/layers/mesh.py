"""The mesh of a stack. The last axis is the height; a disc's first is its radius."""

import math

from heatline.fem import Domain
from heatline.meshes import Layer, graded, grid
from heatline.models.spray.layers.stack import Slab, Stack
from heatline.models.spray.sections import Mesh
from heatline.parallel import Comm

_TOWARD_UNDERSIDE = 6.0  # a pass's largest cell over its smallest


def _base_layer(slab: Slab, stack: Stack, cells: int) -> Layer:
    if slab.is_gap:
        return Layer(slab.thickness, 1, name=slab.name)
    # How far heat gets into this slab while it crosses a tenth of one pass.
    pace = math.sqrt(slab.properties.diffusivity / stack.deposit.properties.diffusivity)
    reach = 0.1 * stack.pass_thickness * min(pace, 10.0)
    return Layer(slab.thickness, cells, graded(1 + slab.thickness / reach), slab.name)


def stack_domain(stack: Stack, cells: Mesh, comm: Comm, refine: int) -> Domain:
    count = len(stack.landings)
    per_pass = (
        cells.deposit if count == 1 else max(math.ceil(cells.deposit / count), cells.per_pass)
    )
    one_pass = Layer(stack.pass_thickness, per_pass, graded(1 / _TOWARD_UNDERSIDE), "deposit")
    height = [_base_layer(slab, stack, cells.base) for slab in stack.base] + [one_pass] * count
    if stack.diameter is None:
        return grid(comm, [height], {"back": "x-"}, refine=refine, origin=[-stack.depth])

    # The plate reaches so far beyond the rim that its own edge does not matter.
    radius, rim = stack.diameter / 2, stack.deposit.thickness
    beyond = radius + 2 * stack.depth
    radial = [
        Layer(radius, cells.disc, graded(1 + radius / rim)),
        Layer(beyond, cells.disc, graded(1 / (1 + beyond / rim)), "beside"),
    ]
    bare = next(slab for slab in reversed(stack.base) if not slab.is_gap)
    return grid(
        comm,
        [radial, height],
        {"back": "y-", "top": ["y+ deposit", "x+ deposit", f"y+ beside {bare.name}"]},
        refine=refine,
        origin=[0.0, -stack.depth],
        geometry="axisymmetric",
        omit=["beside deposit", "beside contact"],
    )
