"""The answers that a furnace run opens with."""

from collections.abc import Iterator
from typing import Any

from heatline import units
from heatline.models.furnace.parameters import FurnaceCase
from heatline.plugin import Finding
from heatline.result import Result


def _celsius(T: float) -> str:
    return units.show(T, "°C", digits=4)


def findings(result: Result) -> Iterator[Finding]:
    case, found = result.case, result.quantities
    yield _reaches_cure(case, found)
    if "edge_temperature" in found:
        yield _evenness(case, found)
    yield _energy(found)


def _reaches_cure(case: FurnaceCase, found: dict[str, Any]) -> Finding:
    question = "Does the steel reach the cure temperature?"
    peak, needed = found["peak_metal_temperature"], case.cure.temperature
    state = (
        f"it peaks at {_celsius(peak)}, against {_celsius(needed)}; the least cured paint is at "
        f"{found['min_cure']:.0%}"
    )
    # The rise is all but proportional to the time under steady lamps, while losses are small.
    start, advice = case.starting_temperature, ""
    is_level = all(power.is_constant for power in case.powers)
    reach = (peak - start) / (needed - start) if needed > start else 0.0
    if case.line.speed and 0.25 < reach < 4:
        speed = units.show(case.line.speed * reach, "m/min", digits=3)
        advice = f" At this power it would just get there at about {speed}."
    elif (moment := found.get("time_to_cure_temperature")) is not None:
        advice = f" The centre gets there after {moment:.3g} s."
    elif is_level and 0.25 < reach < 1:
        advice = f" At this power it needs at least {case.duration / reach:.3g} s."
    if peak >= needed:
        return Finding(question, f"Yes: {state}.{advice}", "good")
    return Finding(question, f"No: {state}.{advice}", "bad")


def _evenness(case: FurnaceCase, found: dict[str, Any]) -> Finding:
    place = "corner" if "corner_temperature" in found else "edge"
    centre, outer = found["rear_temperature"], found[f"{place}_temperature"]
    answer = (
        f"The rear face spans {found['temperature_spread']:.1f} K at the "
        f"{'exit' if case.is_line else 'end'}: {_celsius(centre)} at the centre, "
        f"{_celsius(outer)} at the {place}."
    )
    is_split = min(centre, outer) < case.cure.temperature <= max(centre, outer)
    if is_split:
        return Finding("How evenly?", f"{answer} Only one of them is at cure temperature.", "bad")
    return Finding("How evenly?", answer)


def _energy(found: dict[str, Any]) -> Finding:
    absorbed = found["absorbed_energy"]
    answer = f"The paint absorbs {absorbed / 1e3:.4g} kJ/m²"
    if given := found.get("lamp_energy"):
        answer += (
            f", {absorbed / given:.0%} of the {given / 1e3:.4g} kJ/m² "
            f"({given / 3.6e6:.3g} kWh/m²) that the lamps give off"
        )
    return Finding("How much energy does it take?", f"{answer}.")
