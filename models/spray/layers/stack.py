"""The layers of a splat or a coating case, from the substrate's back to the top."""

from dataclasses import dataclass

from heatline.models.spray.materials import Properties
from heatline.models.spray.parameters import SprayCase

# A contact resistance is a layer that holds no heat, this share of the deposit thick.
_GAP = 1e-4


@dataclass(frozen=True)
class Slab:
    """One layer; `name` is its region."""

    name: str
    properties: Properties
    thickness: float
    temperature: float

    @property
    def is_gap(self) -> bool:
        return self.properties.density == 0


@dataclass(frozen=True)
class Stack:
    """A deposit on the layers of its base. Heights count from the deposit's underside.

    Attributes:
        landings: When each of the deposit's equal passes lands.
        diameter: Of a disc; None for an endless layer.
    """

    base: tuple[Slab, ...]
    deposit: Slab
    landings: tuple[float, ...] = (0.0,)
    diameter: float | None = None

    @property
    def slabs(self) -> tuple[Slab, ...]:
        return (*self.base, self.deposit)

    @property
    def depth(self) -> float:
        return sum(slab.thickness for slab in self.base)

    @property
    def pass_thickness(self) -> float:
        return self.deposit.thickness / len(self.landings)

    def top(self, passes: int) -> float:
        """The height of the exposed surface after so many passes."""
        if passes == 0 and self.base[-1].is_gap:
            return -self.base[-1].thickness
        return passes * self.pass_thickness


def base_under(deposit: Slab, resistance: float, case: SprayCase) -> tuple[Slab, ...]:
    """The substrate, the undercoat, and a gap for each contact resistance."""
    substrate, undercoat = case.substrate, case.undercoat
    slabs = [Slab("substrate", substrate.properties, substrate.thickness, substrate.temperature)]

    def add_gap(name: str, resistance: float) -> None:
        if resistance:
            width = _GAP * deposit.thickness
            slabs.append(
                Slab(name, Properties(width / resistance, 0, 0), width, slabs[-1].temperature)
            )

    if undercoat.thickness:
        add_gap("bond", undercoat.contact_resistance)
        temperature = undercoat.temperature or substrate.temperature
        slabs.append(Slab("undercoat", undercoat.properties, undercoat.thickness, temperature))
    add_gap("contact", resistance)
    return tuple(slabs)
