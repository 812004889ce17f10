"""What a furnace run reports about the steel and its paint."""

import math
from collections.abc import Callable

import numpy as np

from heatline.fem import (
    Crossing,
    Expr,
    Final,
    Law,
    Maximum,
    Minimum,
    Output,
    Peak,
    Probe,
    Probes,
    Problem,
    Quantity,
    Value,
)
from heatline.models.furnace.mesh import is_mirrored, plane_axes
from heatline.models.furnace.optics.scene import Array
from heatline.models.furnace.parameters import FurnaceCase
from heatline.models.furnace.weak_form import Sheet, plane_coordinates
from heatline.models.physics.cure import Kinetics

CURED = 0.95  # after cure.time at cure.temperature
_MAP_POINTS = 25


def map_grid(case: FurnaceCase) -> tuple[Array, Array]:
    """The x and the y at which the faces are sampled; one 0 along an axis that the mesh lacks."""
    (along, across), axes = case.sides, plane_axes(case)
    count = 1 + (_MAP_POINTS - 1) * (16 if case.is_line else 1 if is_mirrored(case) else 2)
    x = np.linspace(0 if is_mirrored(case) else -along / 2, along / 2, count)
    y = np.linspace(0, across / 2, _MAP_POINTS) if "y" in axes else np.zeros(1)
    return x if "x" in axes else np.zeros(1), y


def _points(case: FurnaceCase, x: Array | float, y: Array | float, z: float) -> Array:
    """Mesh coordinates of each x at each y."""
    xs, ys = np.meshgrid(x, y, indexing="ij")
    columns = [{"x": xs, "y": ys}[axis].ravel() for axis in plane_axes(case)]
    return np.column_stack([*columns, np.full(xs.size, z)])


def _exposure_along_strip(sheet: Sheet, rate: Expr) -> tuple[Expr, Callable[[], None]]:
    """∫ rate dx / u under the paint of a steady strip, and the function that updates it."""
    state, case = sheet.state, sheet.case
    exposure = state.coefficient(lambda nodes: 0.0)
    x, y = plane_coordinates(case, exposure.function_space.tabulate_dof_coordinates().T)
    length, lanes = case.sides[0], map_grid(case)[1]
    count = max(400, math.ceil(4 * length / sheet.heating.detail["x"]))
    edges = length * np.linspace(-0.5, 0.5, count + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    rates = Probes(state, rate, _points(case, middles, lanes, case.steel.thickness))

    def update() -> None:
        gained = rates().reshape(count, -1) * case.duration / count
        totals = np.vstack([0 * lanes, gained.cumsum(axis=0)])
        hats = np.eye(len(lanes))
        exposure.x.array[:] = sum(
            np.interp(x, edges, total) * np.interp(y, lanes, hat)
            for total, hat in zip(totals.T, hats, strict=True)
        )

    return exposure, update


def furnace_problem(law: Law, sheet: Sheet) -> Problem:
    state, case, T, axes = law.state, sheet.case, sheet.T, plane_axes(sheet.case)
    kinetics = Kinetics.reaching(
        CURED, case.cure.time, case.cure.temperature, case.cure.activation_energy
    )
    rate, prepare = kinetics.rate_constant(state, T), None
    if case.is_steady:
        exposure, prepare = _exposure_along_strip(sheet, rate)
    else:
        exposure = state.exposure(rate)
    cure = kinetics.cure_after(state, exposure)

    half_x, half_y = (side / 2 for side in case.sides)
    base, top = case.steel.thickness, case.steel.thickness + case.paint.thickness
    here = half_x if case.is_line else 0.0

    def probe(expr: Expr, x: float, y: float, z: float) -> Probe:
        return Probe(state, expr, _points(case, x, y, z)[0])

    x, y = map_grid(case)
    rear, top_temperature = probe(T, here, 0, 0), probe(T, here, 0, top)
    rear_face = Probes(state, T, _points(case, x, y, 0))
    emissivity = sheet.heating.surface.emissivity
    cured_last = ["paint exit"] if case.is_steady else []

    def spread() -> float:
        temperatures = rear_face().reshape(len(x), len(y))
        return float(np.ptp(temperatures[-1] if case.is_line else temperatures))

    quantities: list[Quantity] = [
        Value("rear_temperature", rear),
        Value("top_temperature", top_temperature),
    ]
    if "y" in axes and case.is_line:
        quantities.append(Value("edge_temperature", probe(T, here, half_y, 0)))
    elif axes and not case.is_line:
        quantities.append(Value("edge_temperature", probe(T, half_x, 0, 0)))
    if axes == "xy" and not case.is_line:
        quantities.append(Value("corner_temperature", probe(T, half_x, half_y, 0)))
    quantities += [
        Value("temperature_spread", spread),
        Peak("peak_metal_temperature", Maximum(state, T, "steel")),
        Peak("peak_paint_temperature", Maximum(state, T, "paint")),
        Value("cure", probe(cure, here, 0, base)),
        Final("min_cure", Minimum(state, cure, "paint", boundaries=cured_last)),
        Final("emissivity", lambda: emissivity(top_temperature())),
    ]
    if not case.is_line:
        quantities.append(Crossing("time_to_cure_temperature", rear, case.cure.temperature))

    samples = {"rear": rear_face}
    if case.is_steady:
        samples["top"] = Probes(state, T, _points(case, x, 0, top))
        samples["cure"] = Probes(state, cure, _points(case, x, 0, base))
    fields = [Output("temperature", T), Output("absorbed_flux", sheet.absorbed)]
    names = [axis_name(case, axis) for axis in axes]
    return Problem(
        law,
        quantities,
        fields,
        samples,
        prepare=prepare,
        axes=[*names, "height above the rear face"],
        cut=(2, 0.0),
    )


def axis_name(case: FurnaceCase, axis: str) -> str:
    if case.is_line:
        return {"x": "along the line", "y": "across the strip"}[axis]
    return {"x": "across the tubes", "y": "along the tubes"}[axis]
