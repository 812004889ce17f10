"""A user's measurements, matched to a case's keys and quantities."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heatline import units
from heatline.errors import InputError
from heatline.plugin import Reported
from heatline.schema import Parameters
from heatline.studies.keys import Knob
from heatline.tables import Column, Table, name_and_unit, read_table, simplified

_TIME_NAMES = {
    "time",
    "t",
    "timestamp",
    "clock",
    "elapsed",
    "elapsed_time",
    "date_time",
    "datetime",
}


@dataclass(frozen=True)
class Measurements:
    """One entry of each array for each measured number, in SI.

    Attributes:
        experiments: The keys that each experiment sets.
        time: NaN where the value is that at the end of the run.
    """

    experiments: list[dict[str, Any]]
    experiment: NDArray[np.intp]
    quantity: NDArray[np.str_]
    time: NDArray[np.float64]
    value: NDArray[np.float64]
    warnings: list[str]


def read_measurements(
    path: Path, case: Parameters, described: Mapping[str, Reported], names: Mapping[str, str]
) -> Measurements:
    """`names` maps a column's name to a quantity, a key or `time`, with a unit if it lacks one."""
    table = read_table(path)
    quantities = {simplified(name): name for name in described}
    measured: list[tuple[str, Column]] = []
    settings: dict[str, list[Any]] = {}
    clocks, ignored = [], []
    for column in _renamed(table, names):
        if name := quantities.get(simplified(column.name)):
            measured.append((name, column))
        elif simplified(column.name) in _TIME_NAMES:
            clocks.append(column)
        elif knob := _knob(case, column):
            settings[knob.name] = knob.cells(column)
        elif column.is_clock:
            clocks.append(column)
        elif column.is_numeric:
            ignored.append(column.name)
    if not measured:
        found = ", ".join(f"'{column.name}'" for column in table.columns)
        raise InputError(
            f"No column of {path.name} is named after a quantity. It has {found}; the case reports "
            f'{", ".join(described)}. Rename a column, or add --map "COLUMN=QUANTITY [unit]".'
        )
    count = len(table.columns[0].cells)
    if not clocks and not settings and count > 1:
        raise InputError(
            f"{path.name} has no column named time, and none named after a key of the case. "
            'Add --map "COLUMN=time [s]".'
        )
    warnings = [f"Columns that were not used: {', '.join(ignored)}."] if ignored else []
    times = np.full(count, np.nan)
    if clocks:
        clock = min(clocks, key=lambda column: column.is_clock)  # elapsed time, if there is both
        times = clock.si("s")
        if not clock.unit and not clock.is_clock:
            warnings.append(f"The column '{clock.name}' has no unit and is read as seconds.")

    rows = [{k: v[row] for k, v in settings.items() if v[row] is not None} for row in range(count)]
    labels = list(dict.fromkeys(map(repr, rows)))
    number = {label: index for index, label in enumerate(labels)}
    experiment = np.array([number[repr(row)] for row in rows])
    experiments = list({repr(row): row for row in rows}.values())
    parts = []
    for name, column in measured:
        values = _values(column, described[name])
        kept = ~np.isnan(values) & ((times >= 0) if clocks else True)
        parts.append((experiment[kept], np.full(kept.sum(), name), times[kept], values[kept]))
    which, quantity, time, value = map(np.concatenate, zip(*parts, strict=True))
    used, which = np.unique(which, return_inverse=True)
    return Measurements([experiments[i] for i in used], which, quantity, time, value, warnings)


def _renamed(table: Table, names: Mapping[str, str]) -> list[Column]:
    renamed = {}
    for old, new in names.items():
        name, unit = name_and_unit(new)
        column = table.find(old) or table.column(name_and_unit(old)[0])
        renamed[id(column)] = replace(column, name=name, unit=unit or column.unit)
    return [renamed.get(id(column), column) for column in table.columns]


def _knob(case: Parameters, column: Column) -> Knob | None:
    """The key that a column is named after. A dotted name must be one: to ignore a misspelt key
    would fit all experiments as if they were alike."""
    if knob := Knob.heading(case, column.name):
        return knob
    table, dot, _ = column.name.lower().partition(".")
    if not dot or table not in type(case).model_fields:
        return None
    try:
        return Knob.of(case, column.name.lower())
    except InputError as error:
        raise InputError(f"{column.source}, column {error}") from None


def _values(column: Column, reported: Reported) -> NDArray[np.float64]:
    if column.is_clock:
        if reported.unit != "s":
            raise column.fault(0, f"is a time, but the quantity is in {reported.shown}")
        return column.durations()
    values = column.si(reported.shown)
    is_share = reported.shown == "%" and np.nanmax(values, initial=0) <= 1
    if not column.unit and reported.shown and not is_share:
        raise InputError(
            f"{column.source}: the column '{column.name}' has no unit. Name it as in "
            f"'{column.name} [{reported.shown}]', or give the unit with --map."
        )
    if units.si_name(reported.shown) == "K" and reported.shown != "K" and np.any(values <= 0):
        raise column.fault(int(np.argmax(values <= 0)), "is below absolute zero; clear the cell")
    return values
