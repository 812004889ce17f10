"""Material laws of the film, as UFL expressions that also take plain numbers.

φ is the solvent's volume fraction and T is in kelvin.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ufl import exp, max_value

from heatline.fem import Expr
from heatline.models.film.parameters import FilmCase
from heatline.models.physics.constants import GAS_CONSTANT

_DEEPEST_EXPONENT = 100  # of the free-volume law, whose denominator vanishes in cold, dry polymer


def flory_huggins(φ: Expr, χ: Expr) -> Expr:
    return φ * exp(1 - φ + χ * (1 - φ) ** 2)


def antoine(T: Expr, A: Expr, B: Expr, C: Expr) -> Expr:
    return exp(math.log(10) * (A - B / max_value(T + C, 1.0)))


def exponential(φ: Expr, T: Expr, D: Expr, b: Expr, E: Expr, T_reference: Expr) -> Expr:
    return D * exp(b * φ - E / GAS_CONSTANT * (1 / T - 1 / T_reference))


@dataclass(frozen=True)
class FreeVolume:
    """The law of Vrentas & Duda (1977). K21 and K22 have the glass temperatures subtracted."""

    D0: Expr
    E: Expr
    V1: Expr
    V2: Expr
    ξ: Expr
    K11: Expr
    K12: Expr
    K21: Expr
    K22: Expr
    density_ratio: Expr  # polymer over solvent
    χ: Expr

    def self_diffusivity(self, w: Expr, T: Expr) -> Expr:
        """Of the solvent, at its mass fraction w."""
        needed = w * self.V1 + (1 - w) * self.ξ * self.V2
        free = w * self.K11 * (self.K21 + T) + (1 - w) * self.K12 * (self.K22 + T)
        barrier = needed / max_value(free, needed / _DEEPEST_EXPONENT)
        return self.D0 * exp(-self.E / (GAS_CONSTANT * T) - barrier)

    def __call__(self, φ: Expr, T: Expr) -> Expr:
        w = φ / (φ + self.density_ratio * (1 - φ))
        return self.self_diffusivity(w, T) * (1 - φ) ** 2 * (1 - 2 * self.χ * φ)


@dataclass(frozen=True)
class Laws:
    """The laws that a researcher may replace: `heatline.run(case, laws={"diffusivity": mine})`."""

    activity: Callable[[Expr], Expr]  # of φ
    saturation_pressure: Callable[[Expr], Expr]  # of T
    diffusivity: Callable[[Expr, Expr], Expr]  # of φ and T

    def bubble_pressure(self, φ: Expr, T: Expr) -> Expr:
        return self.activity(φ) * self.saturation_pressure(T)


def laws_of(case: FilmCase, constant: Callable[[float], Expr] = float) -> Laws:
    """The case's laws, with each number passed through `constant`."""

    def constants(*values: float | None) -> list[Expr]:
        return [constant(value or 0.0) for value in values]

    d, χ = case.diffusivity, constant(case.polymer.chi)
    diffusivity: Callable[[Expr, Expr], Expr]
    if d.law == "free-volume":
        given = constants(d.prefactor, d.activation_energy, d.solvent_volume, d.polymer_volume)
        given += constants(d.xi, d.k11, d.k12, d.k21, d.k22)
        given += [constant(case.polymer.density / case.solvent.value("density")), χ]
        diffusivity = FreeVolume(*given)
    else:
        slopes = (d.exponent, d.activation_energy) if d.law == "exponential" else (0, 0)
        D, b, E, T_reference = constants(d.value, *slopes, d.reference_temperature)
        diffusivity = partial(exponential, D=D, b=b, E=E, T_reference=T_reference)
    A, B, C = constants(*case.solvent.antoine_constants)
    return Laws(partial(flory_huggins, χ=χ), partial(antoine, A=A, B=B, C=C), diffusivity)
