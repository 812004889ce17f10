"""One furnace run."""

from heatline.job import Job
from heatline.models.furnace.budget import light_budget
from heatline.models.furnace.heating import Heating
from heatline.models.furnace.laws import Laws
from heatline.models.furnace.mesh import furnace_domain
from heatline.models.furnace.parameters import FurnaceCase
from heatline.models.furnace.quantities import furnace_problem
from heatline.models.furnace.weak_form import Sheet, steady_strip_law, transient_law
from heatline.models.physics import air

_HOTTEST_PAINT = 650.0  # K; organic binders break down at about this


def simulate(case: FurnaceCase, job: Job) -> None:
    laws = job.laws(Laws())
    heating = Heating(case, laws)
    for caution in heating.surface.cautions(heating.light(heating.brightest).temperatures.max()):
        job.warn(caution)
    job.attach(heating=heating)
    sheet = Sheet(furnace_domain(case, heating.detail, job.comm, job.refine), heating, laws)
    if case.is_steady:
        solution = job.solve(furnace_problem(steady_strip_law(sheet), sheet))
    else:
        time = case.time.model_copy(update={"end": case.duration})
        solution = job.solve(furnace_problem(transient_law(sheet), sheet), time)
    job.report(**light_budget(heating))

    hottest = solution.quantities["peak_paint_temperature"] or 0.0
    if hottest > _HOTTEST_PAINT:
        job.warn(
            f"The paint passes {_HOTTEST_PAINT:.0f} K, where it would scorch; "
            "the model keeps its properties unchanged."
        )
    film = (hottest + case.ambient.temperature) / 2
    if case.ambient.heat_transfer is None and film > air.TEMPERATURES[-1]:
        job.warn(f"The air's properties are held at their values for {air.TEMPERATURES[-1]:g} K.")
