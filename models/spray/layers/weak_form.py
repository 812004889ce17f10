"""Heat and cure in a stack of layers:

    ∂(H(T) + ρ ΔH (1 - α))/∂t = ∇·(k ∇T)
    ∂θ/∂t = A exp(-E/RT),   α = α(θ)            in a deposit that cures

with h (T_air - T) into both faces, and h_jet(t) (T_jet - T) into the top. Volume integrals use
the vertex rule, so that the jump in temperature under a new layer cannot overshoot.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from ufl import dot, grad

from heatline.fem import Action, Balance, Domain, Expr, Field, Integral, Law, State
from heatline.fem.blending import Blend
from heatline.fem.state import Form
from heatline.models.physics.cure import Kinetics
from heatline.models.physics.heat import convection
from heatline.models.spray.laws import thermal
from heatline.models.spray.layers.growth import Growth
from heatline.models.spray.layers.stack import Stack
from heatline.models.spray.sections import Passes, Substrate

JET_REACH = 5.0  # standard deviations before the first pass at which the run starts


@dataclass(frozen=True)
class Resin:
    """A cure and the heat (J/kg) that it gives off."""

    kinetics: Kinetics
    heat: float


@dataclass(frozen=True)
class Layers:
    """The stack's expressions. α is None if nothing cures."""

    stack: Stack
    growth: Growth
    T: Expr
    α: Expr | None


def passing_jet(state: State, passes: Passes) -> Expr:
    """h_jet(t): a Gaussian around each landing."""
    s, period = passes.spot / passes.traverse_speed, passes.period

    def h(time: float) -> float:
        first = max(0, math.ceil((time - 8 * s) / period))
        last = min(passes.count - 1, math.floor((time + 8 * s) / period))
        offsets = ((time - index * period) / s for index in range(first, last + 1))
        return passes.jet_h * sum(math.exp(-(offset**2) / 2) for offset in offsets)

    # Steps land on each pulse's flank, or a long one could pass over it unawares.
    flanks = [t - n * s for t in passes.landings for n in (4, 2)] if passes.jet_h else []
    return state.schedule(h, flanks)


def layers_law(
    domain: Domain, stack: Stack, substrate: Substrate, passes: Passes, resin: Resin | None
) -> tuple[Law, Layers]:
    deposit = stack.deposit
    fields = [Field("temperature", scale=50 + abs(deposit.temperature - substrate.temperature) / 2)]
    if resin:
        fields.append(Field("exposure", scale=1.0, relative=1.0, continuous=False))
    state = State(domain, fields, quadrature_degree=3)
    T, v, dx = state.unknowns[0], state.tests[0], state.dx(lumped=True)
    growth = Growth(state, stack)
    regions = {
        slab: [name for name in (slab.name, f"beside {slab.name}") if name in domain.regions]
        for slab in stack.slabs
    }

    def heat(T: Expr, weight: Expr) -> Form:
        return sum(
            weight * growth.laid * thermal(slab.properties).enthalpy(state, T) * dx(*names)
            for slab, names in regions.items()
        )

    storage, stored = heat(T, v), heat(T, 1)
    residual = sum(
        -dot(thermal(slab.properties).heat_flux(state, T), grad(v)) * dx(*names)
        for slab, names in regions.items()
    )
    air = convection(T, *state.constant([substrate.h, substrate.ambient_temperature]))
    jet = convection(T, passing_jet(state, passes), state.constant(passes.jet_temperature))
    back = state.ds("back")
    residual -= growth.on_top((air + jet) * v) + air * v * back
    gains = [growth.on_top(air), growth.on_top(jet), air * back]

    arriving = state.by_region({n: s.temperature for s, names in regions.items() for n in names})
    brought = heat(arriving, growth.fresh)
    α = None
    if resin:
        θ, w = state.unknowns[-1], state.tests[-1]
        α = resin.kinetics.cure_after(state, θ)
        unreacted = growth.laid * state.constant(deposit.properties.density * resin.heat)
        storage += unreacted * (1 - α) * v * dx("deposit") + θ * w * dx
        residual -= growth.laid * resin.kinetics.rate_constant(state, T) * w * dx("deposit")
        stored += unreacted * (1 - α) * dx("deposit")
        brought += unreacted * growth.fresh * dx("deposit")

    settle = Blend(state, "temperature", lambda T: heat(T, v), T + growth.fresh * (arriving - T))
    # The base starts first; until the deposit lands, its cells only echo the surface.
    landing = arriving.x.array.copy()
    arriving.x.array[growth.laid.x.array == 0] = stack.base[-1].temperature
    settle()
    arriving.x.array[:] = landing
    energy_brought = Integral(brought)

    def land(passes: int) -> Mapping[str, float]:
        growth.grow_to(passes)
        settle()
        return {"energy": energy_brought()}

    actions = [Action(t, partial(land, n)) for n, t in enumerate(stack.landings, start=1)]
    balance = Balance("energy", stored, gains)
    law = Law(state, storage, residual, balances=[balance], actions=actions)
    return law, Layers(stack, growth, T, α)
