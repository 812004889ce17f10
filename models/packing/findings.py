"""The answers that a packing run opens with."""

from collections.abc import Iterator

from heatline.plugin import Finding
from heatline.result import Result


def findings(result: Result) -> Iterator[Finding]:
    found, case = result.quantities, result.case
    if case.tablet is not None:
        half = found.get("time_to_half_rise")
        when = "has not risen halfway by the end" if half is None else f"is halfway at {half:.3g} s"
        answer = f"D ρ c is {found['conductivity']:.3g} W/(m K); the rear {when}."
        yield Finding("What is the tablet's conductivity?", answer)
        return
    lumped = result.at("lpm_conductivity")

    def value(name: str) -> str:
        margin = found.get(f"{name}_confidence")
        return f"{found[name]:.3g}{'' if margin is None else f' ± {margin:.2g}'} W/(m K)"

    question = "What conductivity does this coating have?"
    over = f"at a porosity of {found['porosity']:.1%}"
    if "porosity_confidence" in found:
        over += f" (mean of {case.replicates} packings, with 95 % confidence)"
    elif case.is_deposited:
        over += " (one packing; set replicates for a mean and its confidence interval)"
    if (direct := found.get("conductivity")) is None:
        yield Finding(
            question,
            f"The lumped model gives {value('lpm_conductivity')} {over}. It is no bound, and can "
            "be off by a factor of two.",
        )
    else:
        geometry = "pixels" if case.micrograph.file else "discs"
        answer = (
            f"{value('conductivity')} through the thickness, {over}. For these {geometry}, in two "
            f"dimensions, it lies between {found['conductivity_lower']:.4g} and "
            f"{found['conductivity_upper']:.4g}."
        )
        if "in_plane_conductivity" in found:
            answer += f" In the plane it is {value('in_plane_conductivity')}."
        yield Finding(question, answer)
        yield Finding(
            "How good is the lumped parameter model?",
            f"It gives {value('lpm_conductivity')}, {lumped / direct:.0%} of the direct solution.",
        )
    if (softness := found.get("softness")) is not None:
        answer = f"pigment.softness = {softness:.2%} gives {found['porosity']:.1%}."
        yield Finding("What softness matches the measured porosity?", answer)
    if (bridge := found.get("lpm_bridge")) is not None:
        answer = f"Bridges of width c' = {bridge:.4g} on a square of side {found['lpm_side']:.4g}."
        yield Finding("What pigment bridges match the measured conductivity?", answer)
