"""Quantities as people type them, to SI and back.

Pint knows the units. The spelling is read here, because engineers write `W/mK` for
W/(m K), which pint would take as watts per millikelvin.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

_QUANTITY = re.compile(r"([-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_FACTOR = re.compile(r"([^\W\d]+|°[CF]|%|‰)(?:\^?([-+]?\d)(?!\d))?")
_DEGREES = re.compile(r"(?:[°º˚]|deg(?:rees?)?)[ _]?(c(?:elsius)?|f(?:ahrenheit)?|k)\b", re.I)
_ALIASES = {"C": "°C", "c": "°C", "celsius": "°C", "Celsius": "°C", "F": "°F", "sec": "s"}
_ALIASES |= {"secs": "s", "mins": "min", "hrs": "h", "kpa": "kPa", "KPa": "kPa", "Kg": "kg"}
# Headers are often in capitals; these spellings mean nothing else here.
_ALIASES |= {
    "S": "s",
    "SEC": "s",
    "Sec": "s",
    "MIN": "min",
    "Min": "min",
    "MM": "mm",
    "UM": "um",
    "KPA": "kPa",
}
_DIMENSIONLESS = {"", "1", "-", "fraction"}
_SI_NAMES = (
    *("1", "m", "s", "K", "kg", "Pa", "W", "J", "m2", "m3", "m/s", "1/s", "1/m", "1/K", "m2/s"),
    *("kg/m3", "kg/m2", "W/m", "W/m2", "W/m3", "J/m", "J/m2", "J/kg", "J/mol", "kg/mol", "Pa s"),
    *("W/(m K)", "W/(m2 K)", "m2 K/W", "J/(kg K)", "J/(m3 K)", "m3/kg", "kg/(m2 s)", "kg/s"),
)


type Dimension = tuple[float, ...]  # the powers of m, kg, s, K and mol

_BASES = {
    "[length]": "m",
    "[mass]": "kg",
    "[time]": "s",
    "[temperature]": "K",
    "[substance]": "mol",
}
_PINT_NAMES = {"°C": "delta_degC", "°F": "delta_degF", "%": "percent", "‰": "permille"}
# The units of the presets. Starting pint takes longer than many a solve, so it is spared these.
COMMON: dict[str, tuple[float, Dimension]] = {
    prefix + name: (scale * factor, dimension)
    for name, factor, dimension, prefixes in (
        ("m", 1.0, (1, 0, 0, 0, 0), "kcmμun"),
        ("g", 1e-3, (0, 1, 0, 0, 0), "k"),
        ("s", 1.0, (0, 0, 1, 0, 0), "mμu"),
        ("min", 60.0, (0, 0, 1, 0, 0), ""),
        ("K", 1.0, (0, 0, 0, 1, 0), ""),
        ("°C", 1.0, (0, 0, 0, 1, 0), ""),
        ("mol", 1.0, (0, 0, 0, 0, 1), ""),
        ("%", 0.01, (0, 0, 0, 0, 0), ""),
        ("N", 1.0, (1, 1, -2, 0, 0), "m"),
        ("Pa", 1.0, (-1, 1, -2, 0, 0), "k"),
        ("J", 1.0, (2, 1, -2, 0, 0), "Mk"),
        ("W", 1.0, (2, 1, -3, 0, 0), "Mk"),
    )
    for prefix, scale in zip(
        ["", *"Mkcmμun"], (1, 1e6, 1e3, 1e-2, 1e-3, 1e-6, 1e-6, 1e-9), strict=True
    )
    if prefix in prefixes
}


class UnitError(ValueError):
    """Text that is not a number with a fitting unit."""


@dataclass(frozen=True)
class Unit:
    """SI value = factor × value + offset."""

    factor: float
    offset: float
    dimension: Dimension

    def to_si(self, value: Any) -> Any:
        return value * self.factor + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.factor


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def from_pint(name: str) -> tuple[float, Dimension]:
    """The SI value and the dimension of one unit."""
    try:
        base = _registry().Quantity(1.0, _PINT_NAMES.get(name, name)).to_base_units()
    except Exception:  # pint raises many kinds for a name that it cannot use
        raise UnitError(f"'{name}' is not a known unit") from None
    if not set(base.dimensionality) <= set(_BASES):
        raise UnitError(f"'{name}' is not a unit of heat, mass or motion")
    return float(base.magnitude), tuple(base.dimensionality[kind] for kind in _BASES)


def _plain(text: str) -> str:
    """Superscripts, typographic minus signs and odd spaces as their ASCII forms."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return text.replace("−", "-").replace("–", "-").strip()


def _factors(text: str) -> list[tuple[str, int]]:
    """Names and powers. All that follows the first slash is the denominator."""
    text = _DEGREES.sub(lambda m: {"c": " °C", "f": " °F", "k": " K"}[m[1][0].lower()], text)
    text = re.sub(r"^K Pa$", "kPa", text)
    numerator, _, denominator = text.replace("**", "^").partition("/")
    denominator = re.sub(r"\b(m|cm|kg|g|mol)([KC])\b", r"\1 \2", denominator)
    factors = []
    for part, sign in ((numerator.strip().removeprefix("1"), 1), (denominator, -1)):
        if re.sub(r"[\s()·⋅*./-]", "", _FACTOR.sub("", part)):
            raise UnitError(f"'{text.strip()}' is not a unit")
        for name, power in _FACTOR.findall(part):
            factors.append((_ALIASES.get(name, name), sign * int(power or 1)))
    return factors


@cache
def unit(text: str, difference: bool = False) -> Unit:
    """The unit that `text` spells. With `difference`, °C and °F carry no offset."""
    plain = _plain(text)
    factors = [] if plain in _DIMENSIONLESS else _factors(plain)
    product, dimension = 1.0, (0.0,) * len(_BASES)
    for name, power in factors:
        factor, powers = COMMON.get(name) or from_pint(name)
        product *= factor**power
        dimension = tuple(a + power * b for a, b in zip(dimension, powers, strict=True))
    offset = 0.0
    if len(factors) == 1 and not difference:
        offset = {("°C", 1): 273.15, ("°F", 1): 459.67 * 5 / 9}.get(factors[0], 0.0)
    return Unit(float(f"{product:.15g}"), offset, dimension)


@cache
def si_name(text: str) -> str:
    """The SI unit of the same kind as `text`: 'K' for '°C', '1' for '%'."""
    given = unit(text)
    if (given.factor, given.offset) == (1.0, 0.0):
        return _plain(text) or "1"
    for name in _SI_NAMES:
        if unit(name).dimension == given.dimension:
            return name
    powers = zip(_BASES.values(), given.dimension, strict=True)
    return " ".join(name if p == 1 else f"{name}{p:g}" for name, p in powers if p)


def number(text: str) -> float:
    """A number with a decimal point or a decimal comma."""
    text = _plain(text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        raise UnitError(
            f"'{text}' could mean {text.replace(',', '')} or {text.replace(',', '.')}; "
            "write one of those"
        )
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise UnitError(f"'{text}' is not a number") from None
    if not math.isfinite(value):
        raise UnitError(f"'{text}' is not a finite number")
    return value


def split(text: str) -> tuple[float, str]:
    """The number and the unit's text of a quantity such as '1,5 mm'."""
    match = _QUANTITY.fullmatch(_plain(text))
    if match is None:
        raise UnitError(f"'{text}' does not start with a number")
    return number(match[1]), match[2]


def matching(text: str, like: str, difference: bool = False) -> Unit:
    """The unit `text`, which must measure the same thing as the unit `like`."""
    given = unit(text, difference)
    if given.dimension != unit(like).dimension:
        wanted = "a plain number or %" if si_name(like) == "1" else like
        raise UnitError(f"'{text}' does not convert to {wanted}")
    return given


def to_si(text: str, like: str, difference: bool = False) -> float:
    """The SI value of a quantity of the same kind as the unit `like`. A bare number is SI."""
    value, typed = split(text)
    if not typed:
        return value
    # Rounding makes "15 mm", "1.5 cm" and 0.015 the very same float.
    given = matching(typed, like, difference)
    converted = (
        value if (given.factor, given.offset) == (1, 0) else float(f"{given.to_si(value):.15g}")
    )
    if not math.isfinite(converted):
        raise UnitError(f"'{text}' is too large")
    return converted


def from_si(value: Any, shown: str, difference: bool = False) -> Any:
    """An SI number or array in the unit `shown`."""
    return unit(shown, difference).from_si(value)


def show(value: float, shown: str, digits: int = 5, difference: bool = False) -> str:
    """An SI value as text in the unit `shown`, such as '160 °C'."""
    shown = "K" if difference and shown == "°C" else shown
    label = "" if shown in _DIMENSIONLESS else f" {shown}"
    rounded = float(f"{from_si(value, shown, difference):.{digits}g}")
    return f"{rounded:.{max(digits, 6)}g}{label}"
