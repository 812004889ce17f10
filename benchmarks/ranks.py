"""What a second rank gains in 3D, and a projection from that to many."""

import math
from collections.abc import Iterator

from benchmarks.harness import Measurement
from benchmarks.scaling import Cost, board, box


def _rows(name: str, small: Cost, large: Cost, pair: Cost) -> Iterator[Measurement]:
    yield Measurement(
        f"{name}: two ranks against one",
        large.seconds / pair.seconds,
        "× faster",
        f"{large.dofs:,} unknowns: {large.seconds:.1f} s and {large.iterations:.1f} iterations "
        f"on one, {pair.seconds:.1f} s and {pair.iterations:.1f} on two; halo {pair.halo:.1%}",
        at_least=1.6,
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
    yield from _rows("3D press", board(16, 16), board(40, 36), board(40, 36, 2))
    yield from _rows("3D conduction", box(24), box(96), box(96, 2))
