"""The answers that a press run opens with."""

from collections.abc import Iterator

import numpy as np

from heatline.plugin import Finding
from heatline.result import Result


def findings(result: Result) -> Iterator[Finding]:
    found, history = result.quantities, result.history
    end, limit = history["time"][-1], result.case.press.blow_limit
    cured, blows = found["time_to_cure"], found["time_to_blow"]

    question = "When is the core cured?"
    if cured is None:
        yield Finding(question, f"Not by {end:.4g} s: it is at {found['core_cure']:.0%}.", "bad")
    else:
        yield Finding(question, f"After {cured:.0f} s.", "good")

    question, excess = "Would the board blow?", history["excess_pressure"]
    state = (
        f"on opening at {end:.4g} s the gas is {excess[-1] / 1e3:.0f} kPa above the room's "
        f"pressure, against a limit of {limit / 1e3:.4g} kPa"
    )
    if excess[-1] >= limit:
        yield Finding(question, f"Yes: {state}, first passed at {blows:.0f} s.", "bad")
    elif blows is not None:
        safe = history["time"][min(np.flatnonzero(excess >= limit)[-1:] + 1, default=-1)]
        yield Finding(question, f"No: {state}. It would between {blows:.0f} and {safe:.0f} s.")
    else:
        yield Finding(question, f"No: {state}.", "good")
