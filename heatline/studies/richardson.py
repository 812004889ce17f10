"""What a sequence of results says about its limit (Richardson 1911; Roache 1994)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

_SAFETY = 1.25  # Roache's factor for an observed order
_CAUTION = 3.0  # and his factor for an assumed one
_ORDERS = (0.5, 6.5)  # an observed order outside these is an accident
_ORDER_DRIFT = 0.25  # the share by which two observed orders may differ


@dataclass(frozen=True)
class Limit:
    """The limit of a sequence in which the cell or the step halves.

    Attributes:
        error: How far `value` may be from the true limit.
        gci: The grid convergence index: how far the last result may be from it.
        asymptotic: Whether the sequence behaves as the extrapolation assumes.
    """

    value: float
    error: float
    order: float | None
    gci: float
    asymptotic: bool


def _order(values: Sequence[float]) -> float | None:
    first, second = values[1] - values[0], values[2] - values[1]
    order = math.log2(first / second) if first * second > 0 else math.nan
    return order if _ORDERS[0] <= order <= _ORDERS[1] else None


def _extrapolated(coarse: float, fine: float, order: float) -> float:
    return fine + (fine - coarse) / (2**order - 1)


def limit_of(values: Sequence[float], noise: float = 0.0) -> Limit:
    """The limit of two or more values, each of which may be off by `noise` for other reasons."""
    last = values[-1]
    changes = [abs(b - a) for a, b in pairwise(values)][-2:]
    if max(changes) <= max(2 * noise, 1e-11 * abs(last)):
        return Limit(last, changes[-1], None, changes[-1], True)
    order = _order(values[-3:]) if len(values) > 2 else None
    if order is None:
        shrinks = changes[-1] < 0.7 * changes[0]
        error = max(_SAFETY * changes[-1], changes[0] / 4) if shrinks else _CAUTION * max(changes)
        return Limit(last, error, None, error, changes[-1] <= 2 * noise)
    value = _extrapolated(values[-2], last, order)
    gci = _SAFETY * abs(value - last)
    earlier = _order(values[-4:-1]) if len(values) > 3 else None
    if earlier is None:
        return Limit(value, gci, order, gci, len(values) == 3)
    # Extrapolation gains at least an order, so two extrapolations bound the error of the later.
    drift = abs(value - _extrapolated(values[-3], values[-2], earlier))
    if abs(order - earlier) > _ORDER_DRIFT * order:
        return Limit(value, gci, order, gci, False)
    return Limit(value, _SAFETY * drift / (2 ** (order + 1) - 1), order, gci, True)


def tolerance_error(values: Sequence[float]) -> float:
    """The error left in the last of three results whose time tolerance fell tenfold each time.

    Adaptive steps follow no clean power law, so both changes are consulted.
    """
    return max(abs(values[-1] - values[-2]), abs(values[-2] - values[-3]) / 8) / 3
