"""What a second rank gains in 3D, and a projection from that to many."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.harness import Measurement
from benchmarks.scaling import Cost, board, box

_REPEATS = 3


def _rows(name: str, small: Cost, cost_on: Callable[[int], Cost]) -> Iterator[Measurement]:
    # One and two ranks take turns, so that a drift in the machine's speed meets both.
    turns = [(cost_on(1), cost_on(2)) for _ in range(_REPEATS)]
    large, pair = (min(costs, key=lambda cost: cost.whole) for costs in zip(*turns, strict=True))
    ratios = ", ".join(f"{one.whole / two.whole:.2f}" for one, two in turns)
    yield Measurement(
        f"{name}: two ranks against one, whole run",
        large.whole / pair.whole,
        "× faster",
        f"{large.dofs:,} unknowns: {large.whole:.1f} and {pair.whole:.1f} s; by turn {ratios}",
        at_least=1.6,
    )
    yield Measurement(
        f"{name}: the same, assembly and solving alone",
        large.seconds / pair.seconds,
        "× faster",
        f"{large.seconds:.1f} s a step or solve and {large.iterations:.1f} iterations on one, "
        f"{pair.seconds:.1f} s and {pair.iterations:.1f} on two; halo {pair.halo:.1%}",
    )
    with ThreadPoolExecutor(2) as pool:
        together = max(cost.whole for cost in pool.map(cost_on, (1, 1)))
    yield Measurement(
        f"{name}: what this machine gives two runs that share nothing",
        2 * large.whole / together,
        "× faster",
        f"two one-rank runs at once take {together:.1f} s",
    )
    # Each rank keeps its share of the two-rank run, and has four neighbours in place of one.
    ranks = 256
    growth = (large.iterations / small.iterations) ** math.log(ranks / 2, large.dofs / small.dofs)
    yield Measurement(
        f"**Projection**, {name}: {ranks} ranks, {large.dofs * ranks / 2e6:.0f} million unknowns",
        pair.seconds * max(growth, 1) * (1 + 4 * pair.halo) / (1 + pair.halo),
        "s a step or solve",
        f"{pair.iterations * growth:.0f} iterations, halo {4 * pair.halo:.0%}",
    )


def measure() -> Iterator[Measurement]:
    yield from _rows("3D press", board(16, 16), partial(board, 40, 36))
    yield from _rows("3D conduction", box(24), partial(box, 96))
