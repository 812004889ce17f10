"""One spray run: a particle, a powder, a splat, a coating, or the chain of them."""

from dataclasses import dataclass

import numpy as np

from heatline.errors import InputError
from heatline.job import Job
from heatline.models.physics.cure import Kinetics
from heatline.models.spray.laws import Laws
from heatline.models.spray.layers.mesh import stack_domain
from heatline.models.spray.layers.quantities import coating_problem, splat_problem, traces
from heatline.models.spray.layers.stack import Slab, Stack, base_under
from heatline.models.spray.layers.weak_form import JET_REACH, Resin, layers_law
from heatline.models.spray.parameters import SprayCase
from heatline.models.spray.particle.mesh import unit_sphere
from heatline.models.spray.particle.quantities import particle_problem
from heatline.models.spray.particle.weak_form import particle_law
from heatline.models.spray.sections import Passes
from heatline.schema import Time
from heatline.tables import write_table

_COOLING = 300.0  # s after the last pass, unless time.end is given
_PER_SIZE = {
    "melted": "1",
    "volume_lost": "1",
    "radius": "m",
    "mean_temperature": "K",
    "distance_gone": "m",
}


@dataclass(frozen=True)
class Droplet:
    """What hits the substrate."""

    diameter: float
    temperature: float


def simulate(case: SprayCase, job: Job) -> None:
    laws = job.laws(Laws())
    match case.stage:
        case "particle":
            fly(case, job, laws, case.particle.diameter)
        case "powder":
            fly_powder(case, job, laws)
        case "splat":
            flatten(case, job, laws, Droplet(case.particle.diameter, case.splat.temperature))
        case "coating":
            coat(case, job, case.coating.thickness, case.coating.temperature)
        case "chain":
            chain(case, job, laws)


def _stage(case: SprayCase, name: str) -> str:
    return name if case.stage == "chain" else ""


def _until(time: Time, end: float) -> Time:
    if time.step and end / time.step > 1e7:
        raise InputError("time.step: makes more than 10 million steps; take a longer one")
    return time.model_copy(update={"end": end})


def fly(case: SprayCase, job: Job, laws: Laws, diameter: float, record: bool = True) -> dict:
    """One particle's flight; returns its quantities."""
    domain = unit_sphere(job.comm, case.mesh.particle, job.refine)
    law, sphere = particle_law(domain, case, laws, diameter)
    problem = particle_problem(law, sphere, case, diameter)
    time = _until(case.time, sphere.flight.duration)
    if not record:
        time = time.model_copy(update={"outputs": 1})
    return job.solve(problem, time, stage=_stage(case, "particle"), record=record).quantities


def fly_powder(case: SprayCase, job: Job, laws: Laws) -> None:
    """Each class of size; the middle one is recorded."""
    diameters = case.powder.diameters()
    middle = len(diameters) // 2
    shown = fly(case, job, laws, diameters[middle])
    others = diameters[:middle] + diameters[middle + 1 :]
    found = job.map(lambda own, diameter: fly(case, own, laws, diameter, record=False), others)
    found.insert(middle, shown)

    sizes = {name: np.array([one[name] for one in found], dtype=float) for name in _PER_SIZE}
    job.report(
        melted=sizes["melted"].mean(),
        volume_lost=sizes["volume_lost"].mean(),
        vanished=np.isfinite(sizes["distance_gone"]).mean(),
        median_diameter=diameters[middle],
    )
    job.attach(sizes={"diameter": np.array(diameters), **sizes})
    header = ["diameter [m]", *(f"{name} [{unit}]" for name, unit in _PER_SIZE.items())]
    rows = np.column_stack([diameters, *sizes.values()]).tolist()
    job.save("sizes.csv", lambda: write_table(header, rows))


def _splat_size(case: SprayCase, job: Job, laws: Laws, droplet: Droplet) -> tuple[float, float]:
    """Thickness and diameter: as given, or of a disc with the droplet's volume."""
    splat, d = case.splat, droplet.diameter
    if case.stage == "splat" and splat.thickness is not None:
        if splat.shape == "disc":
            job.report(splat_diameter=splat.diameter)
        return splat.thickness, splat.diameter
    ξ = splat.flattening
    if splat.viscosity is not None:
        density, speed = case.deposit("splat").properties.density, case.particle.speed
        reynolds = density * speed(case.jet.distance) * d / splat.viscosity
        ξ = laws.flattening(reynolds, splat.madejski)
        if ξ < 1:
            raise InputError(
                f"splat.viscosity: at Re = {reynolds:.3g} the droplet would not spread, which "
                "Madejski's law does not describe. Give splat.flattening instead"
            )
        if reynolds < 100:
            job.warn(f"Madejski's law is for Re above 100; the droplet has Re = {reynolds:.3g}.")
    job.report(flattening=ξ, splat_diameter=ξ * d)
    return 2 * d / (3 * ξ**2), ξ * d


def _time_to_cool(stack: Stack) -> float:
    """A few times what the splat, the contact and the base each need to pass its heat on."""
    splat, own = stack.deposit, stack.deposit.properties
    below = next(slab for slab in reversed(stack.base) if not slab.is_gap)
    latent = sum(
        heat * np.clip((splat.temperature - start) / (end - start), 0, 1)
        for start, end, heat in own.ranges().values()
    )
    drop = max(splat.temperature - below.temperature, 1.0)
    capacity = own.density * (own.heat_capacity + latent / drop) * splat.thickness
    resisting = [splat, *(slab for slab in stack.base[-1:] if slab.is_gap)]
    resistance = sum(slab.thickness / slab.properties.conductivity for slab in resisting)
    effusivity = below.properties.conductivity / below.properties.diffusivity**0.5
    return float(3 * capacity * resistance + 30 * (capacity / effusivity) ** 2)


def flatten(case: SprayCase, job: Job, laws: Laws, droplet: Droplet) -> float:
    """A splat's cooling; returns its thickness."""
    splat = case.splat
    thickness, diameter = _splat_size(case, job, laws, droplet)
    job.report(splat_thickness=thickness)
    deposit = Slab("deposit", case.deposit("splat").properties, thickness, droplet.temperature)
    base = base_under(deposit, splat.contact_resistance, case)
    stack = Stack(base, deposit, diameter=diameter if splat.shape == "disc" else None)
    domain = stack_domain(stack, case.mesh, job.comm, job.refine)
    law, layers = layers_law(domain, stack, case.substrate, Passes(), resin=None)
    end = (case.stage == "splat" and case.time.end) or _time_to_cool(stack)
    problem = splat_problem(law, layers, splat.cooled)
    job.solve(problem, _until(case.time, end), stage=_stage(case, "splat"))
    return thickness


def coat(case: SprayCase, job: Job, thickness: float, temperature: float) -> None:
    coating, passes, resin = case.coating, case.passes, None
    deposit = Slab("deposit", case.deposit("coating").properties, thickness, temperature)
    base = base_under(deposit, coating.contact_resistance, case)
    stack = Stack(base, deposit, tuple(passes.landings))
    if cure := case.cure_constants():
        kinetics = Kinetics(cure["prefactor"], cure["activation_energy"], case.cure.order)
        resin = Resin(kinetics, cure["heat"])
    domain = stack_domain(stack, case.mesh, job.comm, job.refine)
    law, layers = layers_law(domain, stack, case.substrate, passes, resin)
    problem = coating_problem(law, layers, coating.threshold)
    time = _until(case.time, case.time.end or stack.landings[-1] + _COOLING)
    start = -JET_REACH * passes.spot / passes.traverse_speed if passes.jet_h else 0.0
    try:
        found = job.solve(problem, time, start=start, stage=_stage(case, "coating")).quantities
    finally:
        job.attach(traces=traces(problem))
    if (found["middle_temperature"] or 0) > coating.threshold:
        job.warn(
            "The coat is still above coating.threshold at time.end, so time_above is cut short."
        )


def chain(case: SprayCase, job: Job, laws: Laws) -> None:
    """The particle's mass and enthalpy at impact become the splat's and the coat's."""
    arrived = fly(case, job, laws, case.particle.diameter)
    if arrived["distance_gone"] is not None:
        job.warn("The particle is gone before the substrate, so there is no splat and no coating.")
        job.report(cooling_time=None, time_above=None, mean_cure=None)
        return
    droplet = Droplet(2 * arrived["radius"], arrived["impact_temperature"])
    if droplet.temperature < case.particle.known()["melting_start"]:
        job.warn(
            f"The particle's heat at impact brings it to {droplet.temperature:.0f} K, too cold to "
            "melt. It is flattened all the same; a real one would bounce or leave pores."
        )
    thickness = flatten(case, job, laws, droplet)
    splats = case.coating.splats
    total = case.passes.count * splats * thickness if splats else case.coating.thickness
    coat(case, job, total, droplet.temperature)
