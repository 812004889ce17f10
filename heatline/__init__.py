"""Finite-element models of industrial heating and drying.

Names load on first use, so that `import heatline` starts neither MPI nor DOLFINx.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from heatline.api import run as run
    from heatline.cases import load as load
    from heatline.errors import HeatlineError as HeatlineError
    from heatline.errors import InputError as InputError
    from heatline.errors import SolveError as SolveError
    from heatline.result import Result as Result

_HOMES = {
    "run": "api",
    "load": "cases",
    "HeatlineError": "errors",
    "InputError": "errors",
    "SolveError": "errors",
    "Result": "result",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'heatline' has no attribute {name!r}")
    return getattr(import_module(f"heatline.{_HOMES[name]}"), name)
