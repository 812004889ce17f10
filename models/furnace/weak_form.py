"""Heat in paint on steel, still or moving along x at a speed u:

∂H/∂t + u ∂H/∂x = ∇·(k ∇T)

into the top     α F εe σ Tc⁴ - ε σ (T⁴ - T0⁴) - h (T - T0)
into the rear                 - ε σ (T⁴ - T0⁴) - h (T - T0)
"""

import math

import numpy as np
import ufl
from ufl import dot, grad

from heatline.fem import Balance, Domain, Expr, Field, Fixed, Law, State
from heatline.fem.functions import lookup
from heatline.fem.supg import streamline_time
from heatline.models.furnace.heating import Heating
from heatline.models.furnace.laws import Laws
from heatline.models.furnace.mesh import plane_axes
from heatline.models.furnace.optics.scene import Array
from heatline.models.furnace.parameters import FurnaceCase
from heatline.models.physics.convection import Plate
from heatline.models.physics.heat import Material, convection, heat_equation, radiation

# One quadratic cell holds the parabola that steady heating sets up across a layer.
DEGREE = 2


class Sheet:
    """The materials of the painted steel, and what flows into its faces."""

    def __init__(self, domain: Domain, heating: Heating, laws: Laws) -> None:
        self.heating, self.case = heating, (case := heating.case)
        field = Field("temperature", scale=100.0, degree=DEGREE)
        self.state = state = State(domain, [field], quadrature_degree=2 * DEGREE)
        self.T = T = state.unknowns[0]
        self.materials = {
            name: Material(layer.conductivity, layer.density, layer.heat_capacity)
            for name, layer in (("steel", case.steel), ("paint", case.paint))
        }
        self.absorbed = _absorbed_flux(state, heating)
        paint_emissivity = lookup(state, heating.surface.emissivity, T)

        # One expression for both faces halves the work of compiling the correlations.
        T0, upward = (
            state.constant(case.ambient.temperature),
            ufl.FacetNormal(domain.mesh)[domain.dim - 1],
        )
        if case.ambient.h is None:
            h = _plate(case, laws).coefficient(state, T, T0, upward)
        else:
            h = state.constant(case.ambient.h)
        ε = ufl.conditional(upward > 0, paint_emissivity, state.constant(case.steel.emissivity))
        self.surroundings = radiation(T, ε, T0) + convection(T, h, T0)

    def supplied(self, v: Expr) -> list[Expr]:
        """What the lamps and the surroundings supply, weighed with `v`."""
        ds = self.state.ds
        return [self.absorbed * v * ds("top"), self.surroundings * v * ds("top", "rear")]


def _plate(case: FurnaceCase, laws: Laws) -> Plate:
    along, across = case.sides
    return Plate(
        free_length=1 / (2 / along + 2 / across),
        flow_length=along,
        air_speed=case.ambient.speed + (case.line.speed or 0.0),
        unstable=laws.unstable_nusselt,
        stable=laws.stable_nusselt,
        forced=laws.forced_nusselt,
    )


def plane_coordinates(case: FurnaceCase, nodes: Array) -> tuple[Array, Array]:
    """The x and y of nodes (a row for each axis); 0 along an axis that the mesh lacks."""
    known = dict(zip(plane_axes(case), nodes, strict=False))
    return known.get("x", 0 * nodes[0]), known.get("y", 0 * nodes[0])


def _absorbed_flux(state: State, heating: Heating) -> Expr:
    case = heating.case
    flux = state.coefficient(lambda nodes: 0.0, DEGREE)
    x, y = plane_coordinates(case, flux.function_space.tabulate_dof_coordinates().T)
    if case.is_steady or not case.line.speed:
        for power in case.powers:
            state.schedule(power)  # steps land on its corners
        state.vary(flux, heating.at(x, y).absorbed)
        return flux

    from scipy.interpolate import CubicSpline

    # The section travels through the light, which is worked out once along its way.
    length, speed = case.sides[0], case.line.speed
    way = np.linspace(0, length, math.ceil(4 * length / heating.detail["x"]) + 4)
    lanes, lane_of = np.unique(y.round(12), return_inverse=True)
    lit = heating.at(np.repeat(way - length / 2, len(lanes)), np.tile(lanes, len(way)))
    passing = CubicSpline(way / speed, lit.absorbed(0.0).reshape(len(way), len(lanes)))
    state.vary(flux, lambda time: passing(time)[lane_of])
    # A long step in the dark must not leap over a bank, or over a lamp that stands alone.
    scene = heating.scene
    lamps = scene.axes if case.lamps.pitch > heating.detail["y"] else scene.bank_ends().ravel()
    state.corners.update(((lamps + length / 2) / speed).tolist())
    return flux


def transient_law(sheet: Sheet) -> Law:
    """A still panel, or a section that travels with the strip."""
    state, v = sheet.state, sheet.state.tests[0]
    forms = heat_equation(state, sheet.T, v, sheet.materials, inflows={})
    residual = forms.residual - sum(sheet.supplied(v))
    energy = Balance("energy", forms.energy.stored(1), sheet.supplied(1))
    start = {"temperature": sheet.case.starting_temperature}
    return Law(state, forms.storage, residual, start, balances=[energy], symmetric=True)


def steady_strip_law(sheet: Sheet) -> Law:
    """The strip as the furnace sees it, with SUPG.

    Advection is balanced by conduction across the layers and by the flux into the faces, so the
    upwind test function w weighs those too; without them SUPG would be of first order.
    """
    state, case, T, v = sheet.state, sheet.case, sheet.T, sheet.state.tests[0]
    u, T_entry = state.constant(case.line.speed or 0.0), state.constant(case.starting_temperature)
    along = ufl.unit_vector(0, state.domain.dim)
    steel = case.steel
    diffusivity = steel.conductivity / (steel.density * min(steel.heat_capacity.y))
    # One τ serves both layers: w must not jump between them.
    shift = u * streamline_time(state, u * along, state.constant(DEGREE * diffusivity)) / DEGREE
    w, grad_w = shift * v.dx(0), shift * grad(v.dx(0))

    entry = Fixed("temperature", "entry", T_entry)
    residual, gains = -sum(sheet.supplied(v + w)), [entry, *sheet.supplied(1)]
    for layer, material in sheet.materials.items():
        dx, leaving = state.dx(layer), state.ds(f"{layer} exit")
        H = material.enthalpy(state, T) - material.enthalpy(state, T_entry)
        q = material.heat_flux(state, T)
        residual += -dot(u * H * along + q, grad(v)) * dx + u * H * v * leaving
        residual += ((u * H + q[0]).dx(0) * w - dot(q - q[0] * along, grad_w)) * dx
        gains.append(-u * H * leaving)
    guess = {"temperature": case.starting_temperature}
    return Law(state, None, residual, guess, [entry], [Balance("energy", None, gains)])
