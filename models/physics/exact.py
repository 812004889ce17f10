"""Exact solutions that several models are checked against."""

import math

from scipy.optimize import brentq


def neumann_front(stefan: float, diffusivity: float, time: float) -> float:
    """How far a change of phase has gone from a wall into a body at its melting point."""
    λ = brentq(lambda λ: λ * math.exp(λ**2) * math.erf(λ) - stefan / math.sqrt(math.pi), 0, 5)
    return 2 * λ * math.sqrt(diffusivity * time)
