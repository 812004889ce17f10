"""What the benchmarks share."""

import json
import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Measurement:
    """One row of docs/performance.md. `basis` holds the figures that the value was made from."""

    what: str
    value: float
    unit: str
    basis: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f"≥ {self.at_least:g}" + ("" if self.value >= self.at_least else " (missed)")
        if self.at_most is not None:
            return f"≤ {self.at_most:g}" + ("" if self.value <= self.at_most else " (missed)")
        return ""


def cpu_seconds[T](work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The least processor time of `repeats` calls, and the last call's answer.

    Processor time, unlike the clock, hardly depends on what else the machine is doing.
    """
    least = float("inf")
    for _ in range(repeats):
        began = time.process_time()
        answer = work()
        least = min(least, time.process_time() - began)
    return least, answer


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


@dataclass(frozen=True)
class Command:
    """What a whole process cost, and what it printed last, read as JSON."""

    seconds: float
    megabytes: float
    answer: Any


def command(*arguments: object, ranks: int = 1) -> Command:
    """Run Python with these arguments. The memory is that of its largest process."""
    launcher = shutil.which("mpirun", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    launch = [str(launcher), "-n", str(ranks)] if ranks > 1 else []
    began = time.perf_counter()
    with subprocess.Popen(
        [*launch, sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parent.parent,
        env=os.environ,
    ) as process:
        assert process.stdout is not None
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"failed: {arguments}")
    return Command(time.perf_counter() - began, usage.ru_maxrss / 1024, json.loads(printed))
