"""The laws of the lamps and of the air."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heatline.fem import Expr
from heatline.models.physics import convection

# Brennan et al. (2016) (source not opened)
_LOG_POWERS = np.log([0.4, 0.6, 0.8, 1.0])
_LOG_TEMPERATURES = np.log([2240.0, 2600.0, 2890.0, 3140.0])


def lamp_temperature(power: float) -> float:
    """The colour temperature at a share of full power: log-log, its first piece carried to 0."""
    if power <= 0:
        return 0.0
    slope = np.diff(_LOG_TEMPERATURES)[0] / np.diff(_LOG_POWERS)[0]
    below = min(np.log(power) - _LOG_POWERS[0], 0.0)
    return float(np.exp(np.interp(np.log(power), _LOG_POWERS, _LOG_TEMPERATURES) + slope * below))


@dataclass(frozen=True)
class Laws:
    """The laws that a researcher may replace: `heatline.run(case, laws={"stable_nusselt": f})`."""

    lamp_temperature: Callable[[float], float] = lamp_temperature
    unstable_nusselt: Callable[[Expr], Expr] = convection.unstable_nusselt
    stable_nusselt: Callable[[Expr], Expr] = convection.stable_nusselt
    forced_nusselt: Callable[[Expr, Expr], Expr] = convection.forced_nusselt
