"""A sweep's gain from a second rank, and its memory over many cases."""

import gc
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import heatline
from benchmarks.harness import Measurement, command


def _resident_megabytes() -> float:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20


def measure() -> Iterator[Measurement]:
    def sweep(count: int) -> heatline.Study:
        quick = {"time.end": 10, "time.outputs": 1}
        return heatline.sweep("press/sealed", {"mat.density": f"500:800:{count}"}, quick)

    first = sweep(30)
    before = _resident_megabytes()
    cases = first["cases"][1:] + sweep(300)["cases"]
    after = _resident_megabytes()
    compiled = sum(case["solver"]["compilations"] for case in cases)
    yield Measurement("Forms compiled after the first case", compiled, "", "329 cases", at_most=0)
    basis = f"{before:.0f} MB, then {after:.0f} MB"
    yield Measurement("Memory after 300 more cases", after / before, "×", basis, at_most=1.05)

    heatline.run("press/mdf", {"time.end": 1})
    with tempfile.TemporaryDirectory() as folder:
        whole = ("-m", "heatline", "sweep", "press/mdf", "--vary", "mat.thickness=10mm:20mm:48")
        one, two = (
            command(*whole, "-o", folder, "--force", "--json", "--no-report", ranks=ranks).seconds
            for ranks in (1, 2)
        )
    basis = f"48 press cases, whole command: {one:.1f} s and {two:.1f} s"
    yield Measurement("Two ranks against one", one / two, "× faster", basis, at_least=1.7)
