"""The balances of solvent and heat, per volume of the mesh:

    solvent   ∂v/∂t              + ∇·j = 0
    heat      ∂(C (T - T0))/∂t   + ∇·q = (T - T0) ∂C/∂t

    in the air   j·n = J / ρs,   q·n = h (T - T_air) + λ J,   J = km (a(φ) psat(T) - p_air)

A shrinking film is meshed as its dry polymer, which the solvent v = φ / (1 - φ) stretches by
s = 1 + v along z, the last axis. A rigid film has v = φ and s = 1. In both

    j = -D (∂v/∂y, ∂v/∂z / s²),   q = -k (s ∂T/∂y, ∂T/∂z / s)

The source of heat is what the solvent takes with it. Stores and surfaces are lumped at the nodes,
which keeps v from going negative under a skin.
"""

from collections.abc import Sequence

import ufl

from heatline.fem import Account, Domain, Expr, Field, Law, State
from heatline.fem.columns import Along
from heatline.fem.state import Form
from heatline.models.film.dryer import Dryer
from heatline.models.film.laws import Laws
from heatline.models.film.parameters import FilmCase
from heatline.models.physics.heat import convection

_TRACE = 0.02  # of the initial solvent; above it errors are relative, as a dry film's results are


def initial_solvent(case: FilmCase) -> float:
    """v at the start."""
    φ0 = case.film.solvent_fraction
    return φ0 / (1 - φ0 * case.film.shrinks)


def film_state(domain: Domain, case: FilmCase) -> State:
    solvent = Field("solvent", scale=_TRACE * case.film.solvent_fraction, relative=1.0)
    # D may span decades within a cell, and four Gauss points still find its mean.
    return State(domain, [solvent, Field("temperature", scale=20.0)], quadrature_degree=7)


class Coating:
    """The film's state as expressions in the unknowns, v and T."""

    def __init__(self, state: State, case: FilmCase, laws: Laws) -> None:
        self.state, self.case, self.laws = state, case, laws
        self.v, self.T = v, T = ufl.split(state.u)
        shrinks = state.constant(case.film.shrinks)
        self.stretch = 1 + shrinks * v
        self.φ = v / self.stretch
        self.bubble_pressure = laws.bubble_pressure(self.φ, T)
        Cs = state.constant(case.solvent.value("volumetric_heat_capacity"))
        Cp = state.constant(case.polymer.volumetric_heat_capacity)
        self.capacity = v * Cs + (self.stretch - v) * Cp


def _diffusion(state: State, region: str, u: Expr, test: Expr, along: Sequence[Expr]) -> Form:
    """∫ K ∇u·∇test, where K has the values `along` y and z."""
    dx, coefficients = state.dx(region), along[-state.domain.dim :]
    return sum(K * u.dx(i) * test.dx(i) * Along(dx, i) for i, K in enumerate(coefficients))


def film_law(coat: Coating) -> Law:
    state, case, v, T, s = coat.state, coat.case, coat.v, coat.T, coat.stretch
    w, θ = ufl.TestFunctions(state.space)
    dx, ds = state.dx(lumped=True), state.ds(lumped=True)
    boundaries, dryer = state.domain.boundaries, Dryer.of(case)
    T_air, p_air = state.schedule(dryer.temperature), state.schedule(dryer.vapour_pressure)
    h, km = state.schedule(dryer.h), state.schedule(dryer.km)
    if case.section is not None:
        profile = case.section.h_factor
        unevenness = state.coefficient(lambda x: profile.at(x[0]))
        h, km = h * unevenness, km * unevenness
    ρs, λ = (state.constant(case.solvent.value(name)) for name in ("density", "latent_heat"))
    k, T0 = state.constant(case.film.conductivity), state.constant(case.film.temperature)

    D = coat.laws.diffusivity(ufl.max_value(coat.φ, 0), T)
    residual = _diffusion(state, "film", v, w, [D, D / s**2])
    residual += _diffusion(state, "film", T, θ, [k * s, k / s])
    solvent = Account("solvent", stores=[(v, dx("film"))])
    energy = Account("energy", stores=[(coat.capacity * (T - T0), dx("film"))])
    energy.gains.append(((T - T0) * state.rate(coat.capacity), dx("film")))

    J = km * (coat.bubble_pressure - p_air)
    for surface, area in (("top", 1), ("film side", s)):
        if surface in boundaries:
            solvent.gains.append((-area * J / ρs, ds(surface)))
            energy.gains += [(area * q, ds(surface)) for q in (convection(T, h, T_air), -λ * J)]

    round_off = 1e-7 * (case.substrate.thickness or case.film.thickness)
    in_film = state.coefficient(lambda x: x[state.domain.dim - 1] > -round_off)
    if (below := case.substrate).thickness:
        k_sub, C_sub = map(
            state.constant, (below.conductivity or 0, below.volumetric_heat_capacity or 0)
        )
        residual += _diffusion(state, "substrate", T, θ, [k_sub, k_sub])
        residual += (1 - in_film) * v * w * dx("substrate")  # no solvent enters: v = 0
        energy.stores.append((C_sub * (T - T0), dx("substrate")))
        energy.gains.append((convection(T, state.schedule(dryer.h_back), T_air), ds("back")))
        if "substrate side" in boundaries:
            energy.gains.append((convection(T, h, T_air), ds("substrate side")))

    storage = solvent.stored(w) + energy.stored(θ)
    residual -= solvent.gained(w) + energy.gained(θ)
    v0 = state.constant(initial_solvent(case))
    initial = {"solvent": v0 * in_film, "temperature": case.film.temperature}
    return Law(state, storage, residual, initial, balances=[solvent.balance(), energy.balance()])
