"""The 3D panel to 0.1 K, against a plain fixed-step DOLFINx script.

The error is the largest over the rear face, against a refined run. Each side gets the cheapest
of its settings that is accurate enough, and is timed warm, from meshing to the answer.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator

import heatline
import heatline.fem
from benchmarks.furnace_plain import rear_face
from benchmarks.harness import Measurement, cpu_seconds
from heatline.models.furnace.quantities import map_grid

ALLOWED = 0.1  # K
PLACES = map_grid(heatline.load("furnace/panel"))


def ours(settings: dict[str, Any]) -> np.ndarray:
    return heatline.run("furnace/panel", settings).samples["rear"][-1]


def plain(setting: tuple[tuple[int, int, int], int], quarter: bool) -> np.ndarray:
    nodes = rear_face(*setting, quarter).round(10)
    x, y, T = nodes[np.lexsort((nodes[:, 1], nodes[:, 0]))].T
    axes = np.unique(x), np.unique(y)
    face = RegularGridInterpolator(axes, T.reshape(len(axes[0]), -1))
    return face(tuple(np.meshgrid(*PLACES, indexing="ij"))).ravel()


def measure() -> Iterator[Measurement]:
    converged = ours({"refine": 1, "time.tolerance": 1e-6})

    def timed(solve: Callable[[], np.ndarray]) -> tuple[float, str]:
        seconds, found = cpu_seconds(solve, repeats=3)
        return seconds, f"{seconds:.2f} s, error {np.abs(found - converged).max():.3f} K"

    def first_accurate[S](solve: Callable[[S], np.ndarray], ladder: Iterable[S]) -> S:
        return next(s for s in ladder if np.abs(solve(s) - converged).max() <= ALLOWED)

    ladder = [
        {"mesh.size": size, "time.step": step, "time.order": 2, "time.outputs": 1}
        for size, step in product((0.025, 0.0125), (1.0, 0.5, 0.25))
    ]
    setting = first_accurate(ours, ladder)
    coarse, coarse_text = timed(partial(ours, setting))
    coarse_text += f", {1e3 * setting['mesh.size']:g} mm cells, {4 / setting['time.step']:g} steps"
    usual, usual_text = timed(partial(ours, {}))

    meshes = [(nx, ny, 2) for nx, ny in ((14, 24), (16, 28), (20, 32), (24, 32))]
    by_cost = sorted(product(meshes, (28, 32, 36, 40)), key=lambda s: np.prod(s[0]) * s[1])
    cells, steps = needed = first_accurate(partial(plain, quarter=True), by_cost)
    whole, whole_text = timed(partial(plain, needed, quarter=False))
    quarter, quarter_text = timed(partial(plain, needed, quarter=True))
    script = f"{2 * cells[0]} × {2 * cells[1]} × {cells[2] + 1} cells, {steps} steps"

    yield Measurement(
        "3D panel to 0.1 K: speed-up over a plain fixed-step script",
        whole / coarse,
        "×",
        f"Heatline {coarse_text}; script {whole_text}, {script}",
        at_least=5,
    )
    yield Measurement(
        "The same with the preset's own settings",
        whole / usual,
        "×",
        f"Heatline {usual_text}",
    )
    yield Measurement(
        "The same as the first, if the script also solves a mirrored quarter",
        quarter / coarse,
        "×",
        f"script {quarter_text}",
    )
    for preset in ("column", "section", "coil", "banks"):
        seconds, result = cpu_seconds(partial(heatline.run, f"furnace/{preset}"), repeats=3)
        yield Measurement(f"furnace/{preset}, warm", seconds, "s", f"{result.solver['dofs']} dofs")
