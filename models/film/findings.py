"""The answers that a film run opens with."""

from collections.abc import Iterator, Mapping
from typing import Any

from heatline.models.film.defects import dew_point
from heatline.models.film.dryer import zone_at
from heatline.models.film.parameters import FilmCase
from heatline.plugin import Finding
from heatline.result import Result
from heatline.units import show

type Found = Mapping[str, Any]

_DRY = 1e-6  # of the initial solvent; less is within the error of the time steps


def findings(result: Result) -> Iterator[Finding]:
    case, found = result.case, result.quantities
    yield _drying(case, found, result.history["time"][-1])
    yield _boiling(case, found, _worst_place(result))
    yield _bubbles(case, found)
    yield _skin(case, found)
    yield _bloom(case, found)


def _when(case: FilmCase, time: float) -> str:
    return f"{show(time, 's', 4)}, in zone {zone_at(case, time)}"


def _worst_place(result: Result) -> str:
    if result.case.section is None:
        return ""
    peaks = result.samples["bubble_pressure across"].max(axis=0)
    if peaks.min() > 0.99 * peaks.max():
        return ""
    distance = result.samples["distance"][0, peaks.argmax()]
    place = f"{show(distance, 'mm', 3)} from the edge" if distance else "at the edge"
    return f" The worst place is {place}."


def _drying(case: FilmCase, found: Found, end: float) -> Finding:
    question = "How much solvent is left?"
    if found["solvent_left"] < _DRY:
        thickness = show(found["thickness"], "µm", 3)
        return Finding(question, f"None after {show(end, 's')}: the dry film is {thickness} thick.")
    answer = (
        f"{show(found['solvent_left'], '%', 3)} after {show(end, 's')}: "
        f"{show(found['residual_solvent'], 'g/m²', 3)} in a film "
        f"{show(found['thickness'], 'µm', 3)} thick."
    )
    if case.section is not None:
        edge, inner = (show(found[f"{side}_solvent_left"], "%", 3) for side in ("edge", "inner"))
        answer += f" The edge keeps {edge}, the inner end {inner}."
    return Finding(question, answer)


def _boiling(case: FilmCase, found: Found, place: str) -> Finding:
    question, margin = "Will it boil and blister?", found["blister_margin"]
    peak = (
        f"The solvent's pressure peaks at {_when(case, found['time_of_max_bubble_pressure'])}, "
        f"{show(abs(margin), 'kPa', 3)} {'below' if margin > 0 else 'above'} the room's.{place}"
    )
    if found["time_to_boil"] is None:
        return Finding(question, f"No. {peak}", "good")
    return Finding(question, f"Yes, from {_when(case, found['time_to_boil'])}. {peak}", "bad")


def _bubbles(case: FilmCase, found: Found) -> Finding:
    question, needed = "Can trapped gas start a bubble?", found["critical_gas_pressure"]
    nucleus = f"nucleus of radius {show(case.defects.nucleus_radius, 'µm', 3)}"
    if needed <= 0:
        return Finding(question, f"Yes: a {nucleus} grows even with no gas in it.", "bad")
    answer = (
        f"A {nucleus} grows if it holds over {show(needed, 'kPa', 3)} of gas. "
        f"With {show(case.defects.gas_pressure, 'kPa', 3)} (defects.gas_pressure) it"
    )
    if found["time_to_bubble"] is None:
        return Finding(question, f"{answer} does not.", "good")
    return Finding(question, f"{answer} would from {_when(case, found['time_to_bubble'])}.")


def _skin(case: FilmCase, found: Found) -> Finding:
    question = "Will it skin?"
    contrast = (
        f"The surface is drier than the base by up to {show(found['max_skin_contrast'], '%', 2)} "
        f"of the initial solvent fraction; {show(case.defects.skin_contrast, '%', 3)} counts as "
        "a skin."
    )
    if found["time_to_skin"] is None:
        return Finding(question, f"No. {contrast}", "good")
    answer = f"Yes, from {_when(case, found['time_to_skin'])}. {contrast}"
    if found["skin_contrast"] < case.defects.skin_contrast:
        return Finding(question, f"{answer} By the end the base has dried too.")
    return Finding(question, f"{answer} It still traps solvent at the end.", "bad")


def _bloom(case: FilmCase, found: Found) -> Finding:
    question, humidity = "Will it bloom?", found["critical_humidity"]
    coldest = (
        f"The surface is coldest at {_when(case, found['time_of_min_top_temperature'])}: "
        f"{show(found['min_top_temperature'], '°C', 3)}, against a dew point of "
        f"{show(dew_point(case), '°C', 3)}."
    )
    if humidity < 0.995:
        coldest += f" Dew forms if the room's humidity is above {show(humidity, '%', 2)}."
    if found["time_to_bloom"] is None:
        return Finding(question, f"No. {coldest}", "good")
    return Finding(
        question, f"It may, from {_when(case, found['time_to_bloom'])}. {coldest}", "bad"
    )
