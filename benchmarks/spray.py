"""What a powder and many passes cost beside the solves that they are made of."""

import resource
import subprocess
import sys
from collections.abc import Iterator

import heatline
from benchmarks.harness import Measurement, cpu_seconds

SIZES, FEW_PASSES, MANY_PASSES = 50, 20, 200
_QUICK = {"refine": -2, "time.tolerance": 1e-2}  # on both sides of each ratio


def measure() -> Iterator[Measurement]:
    yield from powder()
    yield from passes()


def _start_up() -> float:
    """Processor time of a fresh process that loads all that a run needs."""

    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = used()
    loading = "import heatline.fem, heatline.api, heatline.models.spray.simulate"
    subprocess.run([sys.executable, "-c", loading], check=True, timeout=120)
    return used() - before


def powder() -> Iterator[Measurement]:
    heatline.run("spray")
    seconds, result = cpu_seconds(lambda: heatline.run("spray"))
    basis = f"{result.solver['cells']} cells, {result.solver['steps']} steps"
    yield Measurement("Spray: the standard particle", seconds, "s", basis)

    case = heatline.load("spray/powder", _QUICK | {"powder.sizes": SIZES})
    together, _ = cpu_seconds(lambda: heatline.run(case))
    singles = [
        heatline.load("spray", _QUICK | {"particle.diameter": diameter})
        for diameter in case.powder.diameters()  # type: ignore[attr-defined]
    ]
    apart, _ = cpu_seconds(lambda: [heatline.run(single).status for single in singles])
    start_up = _start_up()
    yield Measurement(
        f"Spray: a powder of {SIZES} sizes over its {SIZES} single solves and one start-up",
        together / (apart + start_up),
        "×",
        f"{together:.1f} s against {apart:.1f} s + {start_up:.1f} s, all in a warm process",
        at_most=1,
    )


def passes() -> Iterator[Measurement]:
    def per_pass(count: int) -> tuple[float, float]:
        coat = {"passes.count": count, "coating.thickness": count * 50e-6, "time.end": 3 * count}
        seconds, result = cpu_seconds(lambda: heatline.run("spray/passes", _QUICK | coat))
        return seconds / count, result.solver["cells"]

    per_pass(1)
    (few, few_cells), (many, many_cells) = per_pass(FEW_PASSES), per_pass(MANY_PASSES)
    yield Measurement(
        f"Spray: cost per pass and cell, {MANY_PASSES} passes over {FEW_PASSES}",
        (many / many_cells) / (few / few_cells),
        "×",
        f"{many:.3f} s a pass on {many_cells} cells against {few:.3f} s on {few_cells}",
        at_most=1,
    )
