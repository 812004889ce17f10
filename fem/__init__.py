"""Numerics that know no process. A model states a `Law`; the core steps, solves and checks it."""

from heatline.fem import backend as backend  # isort: skip
from heatline.fem.domain import Domain
from heatline.fem.law import Account, Action, Balance, Fixed, Law, Switch
from heatline.fem.monitors import Integral, Maximum, Mean, Minimum, Monitor, Probe, Probes
from heatline.fem.problem import Output, Problem, Solution
from heatline.fem.quantities import (
    Crossing,
    Duration,
    Final,
    Limit,
    Lowest,
    Peak,
    Quantity,
    Trace,
    Value,
)
from heatline.fem.solve import solve
from heatline.fem.state import Expr, Field, State

__all__ = [
    "Account",
    "Action",
    "Balance",
    "Crossing",
    "Domain",
    "Duration",
    "Expr",
    "Field",
    "Final",
    "Fixed",
    "Integral",
    "Law",
    "Limit",
    "Lowest",
    "Maximum",
    "Mean",
    "Minimum",
    "Monitor",
    "Output",
    "Peak",
    "Probe",
    "Probes",
    "Problem",
    "Quantity",
    "Solution",
    "State",
    "Switch",
    "Trace",
    "Value",
    "solve",
]
