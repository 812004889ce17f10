"""One spray run: a particle, a powder, a splat, a coating, or the chain of them."""

import numpy as np

from heatline.job import Job
from heatline.models.physics.cure import Kinetics
from heatline.models.spray.laws import Laws
from heatline.models.spray.layers.mesh import stack_domain
from heatline.models.spray.layers.quantities import coating_problem, splat_problem, traces
from heatline.models.spray.layers.splat import Droplet, splat_size, time_to_cool
from heatline.models.spray.layers.stack import Slab, Stack, base_under
from heatline.models.spray.layers.weak_form import JET_REACH, Resin, layers_law
from heatline.models.spray.parameters import SprayCase
from heatline.models.spray.particle.mesh import sphere_domain
from heatline.models.spray.particle.quantities import particle_problem
from heatline.models.spray.particle.weak_form import particle_law
from heatline.models.spray.sections import Passes
from heatline.units import show

_COOLING = 300.0  # s after the last pass, unless time.end is given
_PER_SIZE = ("melted", "volume_lost", "radius", "mean_temperature", "distance_gone")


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


def fly(case: SprayCase, job: Job, laws: Laws, diameter: float, record: bool = True) -> dict:
    """One particle's flight; returns its quantities."""
    domain = sphere_domain(job.comm, case.mesh.particle, job.refine)
    law, sphere = particle_law(domain, case, laws, diameter)
    problem = particle_problem(law, sphere, case, diameter)
    time = case.time.until(sphere.flight.duration)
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
    job.save_table("sizes.csv", {"diameter [m]": diameters, **sizes})


def flatten(case: SprayCase, job: Job, laws: Laws, droplet: Droplet) -> float:
    """A splat's cooling; returns its thickness."""
    splat = case.splat
    thickness, diameter = splat_size(case, job, laws, droplet)
    job.report(splat_thickness=thickness)
    deposit = Slab("deposit", case.deposit("splat").properties, thickness, droplet.temperature)
    base = base_under(deposit, splat.contact_resistance, case)
    stack = Stack(base, deposit, diameter=diameter if splat.shape == "disc" else None)
    domain = stack_domain(stack, case.mesh, job.comm, job.refine)
    law, layers = layers_law(domain, stack, case.substrate, Passes(), resin=None)
    end = (case.stage == "splat" and case.time.end) or time_to_cool(stack)
    problem = splat_problem(law, layers, splat.cooled)
    job.solve(problem, case.time.until(end), stage=_stage(case, "splat"))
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
    time = case.time.until(case.time.end or stack.landings[-1] + _COOLING)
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
            f"The particle's heat at impact brings it to {show(droplet.temperature, '°C', 3)}, "
            "too cold to melt. It is flattened all the same; a real one would bounce or leave "
            "pores."
        )
    thickness = flatten(case, job, laws, droplet)
    splats = case.coating.splats
    total = case.passes.count * splats * thickness if splats else case.coating.thickness
    coat(case, job, total, droplet.temperature)
