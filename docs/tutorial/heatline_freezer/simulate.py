from ufl import dot, grad

from heatline import fem
from heatline.fem.phase_change import transformed_share
from heatline.job import Job
from heatline.meshes import Layer, grid
from heatline_freezer.parameters import FreezerCase

GEOMETRY = {"slab": "cartesian", "cylinder": "axisymmetric", "sphere": "spherical"}


def simulate(case: FreezerCase, job: Job) -> None:
    food = case.food
    axes, geometry = [[Layer(food.thickness / 2, cells=40)]], GEOMETRY[food.shape]
    domain = grid(job.comm, axes, {"surface": "x+"}, refine=job.refine, geometry=geometry)
    state = fem.State(domain, [fem.Field("temperature", scale=10.0)], quadrature_degree=3)
    (T,), (v,) = state.unknowns, state.tests
    dx, lumps, ds = state.dx, state.dx(lumped=True), state.ds("surface")

    ρ, c, L, h = state.constant([food.density, food.heat_capacity, food.latent_heat, case.h])
    k_fresh, k_frozen = state.constant([food.fresh_conductivity, food.frozen_conductivity])
    Tf, span = state.constant([food.freezing_point, food.freezing_range])
    frozen = 1 - transformed_share(T, Tf - span, Tf)
    H = ρ * (c * (T - Tf) - L * frozen)
    k = k_fresh + (k_frozen - k_fresh) * frozen
    inflow = h * (state.schedule(case.air) - T)
    law = fem.Law(
        state,
        storage=H * v * lumps,
        residual=k * dot(grad(T), grad(v)) * dx - inflow * v * ds,
        initial={"temperature": food.temperature},
        balances=[fem.Balance("energy", stored=H * lumps, gains=[inflow * ds])],
    )

    core = fem.Probe(state, T, [0.0])
    done = fem.Crossing("freezing_time", core, food.target, falling=True, stop=True)
    fields = [fem.Output("temperature", T), fem.Output("frozen", frozen)]
    job.solve(fem.Problem(law, [fem.Value("core_temperature", core), done], fields), case.time)
