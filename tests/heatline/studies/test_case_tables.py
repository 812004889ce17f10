"""Tables whose columns are keys or quantities, as people write them."""

import datetime
from pathlib import Path

import openpyxl
import pytest

import heatline
from heatline.plugin import Reported
from heatline.studies.keys import Knob
from heatline.studies.measurements import read_measurements
from heatline.studies.sweeps import _variations

HEADER = "mat.thickness,time.end\n"
ROWS = "10.5 mm,3 min\n12 mm,200 s\n"
PLAN = [[0.0105, 180], [0.012, 200]]


def planned(content, preset="press/sealed"):
    if isinstance(content, str):
        (file := Path("plan.csv")).write_text(content, "utf-8")
    else:
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(file := Path("plan.xlsx"))
    case = heatline.load(preset)
    rows = _variations(case, {}, file)
    return [[Knob.of(case, name).si(value) for name, value in row.items()] for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        HEADER + ROWS + ",\n",
        (HEADER + ROWS).replace("\n", ",\n"),
        "Trial plan, no. 7\n# by the day shift\n" + HEADER + ROWS,
        HEADER.upper() + ROWS + "Total,380 s\n",
        "mat.thickness;time.end\n10,5 mm;3 min\n12 mm;200 s\n",
        "mat.thickness [mm],time.end [min]\n10.5,3\n12,200 s\n",
        "mat.thickness [mm],time.end\n10.5,0:03:00\n12,0:03:20\n",
        "Run,mat.thickness,time.end,Remarks\n-,mm,s,\nA,10.5,180,first try\nB,12,200,\n",
        [["Plan"], ["mat.thickness", "time.end"], ["10.5 mm", "3 min"], ["12 mm", "200 s"]],
        [
            ["mat.thickness [mm]", "time.end"],
            [10.5, datetime.time(0, 3)],
            [12, datetime.timedelta(seconds=200)],
        ],
    ],
)
def test_one_plan_in_many_forms(content):
    assert planned(content) == [pytest.approx(row) for row in PLAN]


def test_one_column_percent_signs_and_keys_without_a_dot():
    assert planned("mat.thickness [mm]\n10,5\n12,5\n") == [[0.0105], [0.0125]]
    assert planned("mat.moisture\n9 %\n10%\n") == [[0.09], [0.1]]
    assert planned("direct,seed\nnone,\nnone,2\n", "packing") == [["none"], ["none", 2]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("mat.thicknes,time.ende\n" + ROWS, "Did you mean 'thickness'"),
        ("mat.thickness,refin\n10 mm,1\n", "Did you mean 'refine'"),
        (HEADER + "10 mm,#DIV/0!\n", "line 2"),
        (HEADER + "10,5 mm,3 min\n", "more cells than the header"),
        (HEADER, "at least one row"),
        ([["mat.moisture [%]"], [0.09], [0.1]], "formatted as percent"),
    ],
)
def test_refusals(content, cause):
    with pytest.raises(heatline.InputError, match=cause):
        planned(content)


def test_measured_times_are_lengths_of_time():
    Path("runs.csv").write_text("time.end;time_to_cure [s]\n0:05:00;0:04:00\n0:06:00;0:02:40\n")
    described = {"time_to_cure": Reported("", "s")}
    found = read_measurements(Path("runs.csv"), heatline.load("press"), described, {})
    assert found.value.tolist() == [240, 160]
    assert found.experiments == [{"time.end": "300.0 s"}, {"time.end": "360.0 s"}]
