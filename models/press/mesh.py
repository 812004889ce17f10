"""The mat's mesh. The last axis runs across the thickness, from the mid-plane."""

from heatline.fem import Domain
from heatline.meshes import Layer, graded, grid
from heatline.models.press.parameters import PressCase
from heatline.parallel import Comm

_TOWARD_PLATEN, _TOWARD_RIM = 2.0, 6.0  # the largest cell over the smallest


def half_spans(case: PressCase) -> list[float]:
    """The distance from the centre to the rim along each axis in the plane."""
    mat = case.mat
    if mat.rim == "sealed":
        return []
    return [mat.radius] if mat.radius else [side / 2 for side in (mat.length, mat.width) if side]


def mat_domain(case: PressCase, comm: Comm, refine: int) -> Domain:
    """A line, a ring's section, half a plane or a quarter board; of half the thickness if the
    mid-plane is a mirror."""
    half, cells, spans = case.mat.thickness / 2, case.mesh, half_spans(case)
    normal = "xyz"[len(spans)]
    across = [Layer(half, cells.across, graded(_TOWARD_PLATEN), "mat")]
    boundaries = {"upper platen": [f"{normal}+"]}
    if not case.is_symmetric:
        across.insert(0, Layer(half, cells.across, graded(1 / _TOWARD_PLATEN), "mat"))
        boundaries["lower platen"] = [f"{normal}-"]
    if spans:
        boundaries["rim"] = [f"{axis}+" for axis in "xy"[: len(spans)]]
    return grid(
        comm,
        [*([Layer(span, cells.along, graded(_TOWARD_RIM))] for span in spans), across],
        boundaries,
        refine=refine,
        origin=[*(0.0 for _ in spans), 0.0 if case.is_symmetric else -half],
        geometry="axisymmetric" if spans and case.mat.radius else "cartesian",
    )
