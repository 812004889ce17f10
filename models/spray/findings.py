"""The answers that a spray run opens with."""

from collections.abc import Iterator

from heatline.models.physics.constants import ZERO_CELSIUS
from heatline.plugin import Finding
from heatline.result import Result
from heatline.units import show

_GOOD_MELT, _BAD_LOSS, _GOOD_CURE = 0.9, 0.1, 0.9  # these colour the answers, no more


def findings(result: Result) -> Iterator[Finding]:
    if "melted" in result.quantities:
        yield _flight(result)
    if "splat_temperature" in result.quantities:
        yield _splat(result)
    if "top_temperature" in result.quantities:
        yield _coating(result)


def _celsius(T: float | None) -> str:
    return f"{(T or 0) - ZERO_CELSIUS:.0f} °C"


def _flight(result: Result) -> Finding:
    found, distance = result.quantities, show(result.case.jet.distance, "mm", 4)
    melted, lost = found["melted"] or 0.0, found["volume_lost"] or 0.0
    shares = f"At {distance}, {melted:.0%} has melted and {lost:.0%} has burnt away"
    if result.case.stage == "powder":
        question = "Does the powder melt without burning?"
        answer = f"{shares}, by mass. Particles that never arrive make up {found['vanished']:.0%}."
    else:
        question = "Does the particle melt without burning?"
        if (gone := found["distance_gone"]) is not None:
            return Finding(
                question, f"No: it is gone {show(gone, 'mm', 3)} from the nozzle.", "bad"
            )
        answer = (
            f"{shares}, so {melted - lost:.0%} arrives having melted. The surface is at "
            f"{_celsius(found['surface_temperature'])} and the centre at "
            f"{_celsius(found['centre_temperature'])} (Biot number {found['biot']:.2g})."
        )
    if lost > _BAD_LOSS:
        return Finding(question, answer, "bad")
    return Finding(question, answer, "good" if melted >= _GOOD_MELT else "neutral")


def _splat(result: Result) -> Finding:
    found, cooled = result.quantities, result.case.splat.cooled
    top = f"The top of a {show(found['splat_thickness'] or 0, 'µm', 3)} splat"
    if (cooling := found["cooling_time"]) is None:
        last = _celsius(found["splat_temperature"])
        answer = f"{top} is at {last} at the end, above {_celsius(cooled)}."
    else:
        answer = f"{top} is below {_celsius(cooled)} after {show(cooling, 'µs', 4)}."
    if freezing := found.get("freezing_time"):
        answer += f" It is solid after {show(freezing, 'µs', 4)}."
    return Finding("How fast does a splat cool?", answer)


def _coating(result: Result) -> Finding:
    found, case = result.quantities, result.case
    threshold, preheat = _celsius(case.coating.threshold), _celsius(case.substrate.temperature)
    hot = f"mid-depth is above {threshold} for {found['time_above']:.3g} s"
    if not case.cure_constants():
        return Finding("How long does the coat stay hot?", f"Its {hot}.")
    mean, underside = found["mean_cure"] or 0.0, found["interface_cure"] or 0.0
    answer = (
        f"On a substrate preheated to {preheat} it is {mean:.0%} cured "
        f"on average and {underside:.0%} at its underside. Its {hot}."
    )
    verdict = min(mean, underside) >= _GOOD_CURE
    return Finding("Does the coat cure?", answer, "good" if verdict else "bad")
