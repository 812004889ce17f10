"""The answers that a press run opens with."""

from collections.abc import Iterator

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
        f"on opening at {end:.4g} s the gas is {abs(excess[-1]) / 1e3:.0f} kPa "
        f"{'below' if excess[-1] < 0 else 'above'} the room's pressure, against a limit of "
        f"{limit / 1e3:.4g} kPa"
    )
    if blows is None:
        yield Finding(question, f"No: {state}.", "good")
    elif excess[-1] >= limit:
        yield Finding(question, f"Yes: {state}, first passed at {blows:.0f} s.", "bad")
    else:
        # The limit may have been passed between two output times alone.
        unsafe_until = max([blows, *history["time"][excess >= limit]])
        safe = next((time for time in history["time"] if time > unsafe_until), end)
        yield Finding(question, f"No: {state}. It would between {blows:.0f} and {safe:.0f} s.")
