import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import heatline
from heatline.plugin import model_names
from heatline.studies.richardson import limit_of
from support import cli


def test_a_clean_sequence_is_extrapolated():
    limit = limit_of([5 + 3 * h**2 + h**4 for h in (1 / 2, 1 / 4, 1 / 8, 1 / 16)])
    assert limit.asymptotic
    assert limit.order == pytest.approx(2, abs=0.05)
    assert abs(limit.value - 5) < limit.error < limit.gci / 5


@pytest.mark.parametrize("values", [[1, 2, 1.2, 1.9], [1, 1.1, 1.3, 1.9], [9, 3, 2.9, 2.85]])
def test_a_sequence_that_is_not_asymptotic_says_so(values):
    limit = limit_of(values)
    assert not limit.asymptotic
    assert limit.error >= abs(values[-1] - values[-2])


def sine_heated_bar():
    """NAFEMS T3, as a Fourier series."""
    a, length, w, t = 35 / (7200 * 440.5), 0.1, math.pi / 40, 32
    n = np.arange(1, 20001)
    decay = a * (n * math.pi / length) ** 2
    lag = (decay * (math.cos(w * t) - np.exp(-decay * t)) + w * math.sin(w * t)) / (decay**2 + w**2)
    modes = 200 * w * (-1.0) ** n / (n * math.pi) * lag

    def exact(x):
        return (
            273.15 + 100 * x / length * math.sin(w * t) + modes @ np.sin(n * math.pi * x / length)
        )

    places = {f"p{i}": i / 100 for i in range(3, 10)}
    changes = {"degree": 1, "time.outputs": 1} | {f"probes.{k}": [x] for k, x in places.items()}
    return (
        "conduction/nafems-t3",
        changes,
        {f"{k}_temperature": exact(x) for k, x in places.items()},
    )


def heated_square():
    """A uniform source between four cold walls."""
    n = np.arange(1, 400, 2) * math.pi

    def exact(x, y):
        ends = (np.exp(-n * y) + np.exp(-n * (1 - y))) / (1 + np.exp(-n))
        return 300 + 1000 * (x * (1 - x) / 2 - np.sum(4 / n**3 * np.sin(n * x) * ends))

    places = {f"p{i}{j}": (i / 8, j / 8) for i in (1, 2, 4) for j in (2, 3, 4)}
    Path("square.toml").write_text(
        'model = "conduction"\ndegree = 1\n[mesh]\nshape = "rectangle"\n'
        "size = [1.0, 1.0]\ncells = 16\n"
        "[materials.body]\nconductivity = 1\nsource = 1000\n[boundaries]\n"
        + "".join(f"{side}.temperature = 300\n" for side in ("left", "right", "bottom", "top"))
        + "[probes]\n"
        + "".join(f"{name} = {list(place)}\n" for name, place in places.items())
    )
    return "square.toml", {}, {f"{k}_temperature": exact(*place) for k, place in places.items()}


def radiating_bar():
    """NAFEMS T2: the flux through the bar is what its end radiates."""
    end = brentq(
        lambda T: 556 * (1000 - T) - 0.98 * 5.670374419e-8 * (T**4 - 300**4), 300, 1000, xtol=1e-13
    )
    return "conduction/nafems-t2", {}, {"target_temperature": end}


def tablet(time):
    a, b, length = 3e-7, 0.002, 5e-3
    k = (np.arange(200) + 0.5) * math.pi / length
    decay = a * k**2 + b
    transient = 2 * (-1.0) ** np.arange(200) * a * k / (length * decay) * np.exp(-decay * time)
    theta = 1 / math.cosh(length * math.sqrt(b / a)) - transient.sum()
    return "packing/tablet", {"time.end": time, "time.outputs": 1}, {"rear_theta": theta}


def test_stated_errors_cover_the_true_ones_without_being_lax():
    ratios = []
    cases = [sine_heated_bar(), heated_square(), radiating_bar(), *map(tablet, (10, 20, 30, 100))]
    for case, changes, exact in cases:
        found = heatline.converge(case, changes, quantities=list(exact))["quantities"]
        for name, value in exact.items():
            round_off = 1e-12 * value
            ratios.append(
                (found[name]["error"] + round_off) / (abs(found[name]["value"] - value) + round_off)
            )
    print(f"{len(ratios)} ratios of stated to true error: {np.sort(ratios).round(2)}")
    assert len(ratios) >= 20
    assert np.mean(np.array(ratios) >= 1) >= 0.9
    assert np.median(ratios) <= 5


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(m, marks=[pytest.mark.slow] * (m in ("press", "packing", "spray")))
        for m in model_names()
    ],
)
def test_each_default_preset(model):
    study = heatline.converge(model)
    assert len(study["runs"]) >= 4
    assert any(entry["error"] for entry in study["quantities"].values())
    for name, entry in study["quantities"].items():
        if entry["error"] and entry["order"] and abs(entry["value"]) > 1e-4:
            assert entry["error"] < 0.01 * abs(entry["value"]), name


def test_a_target_is_pursued_and_reported():
    options = ["--target", "0.00001%", "--quantity", "core_pressure", "--set", "time.end=100s"]
    done = cli(
        "converge", "press/sealed", *options, "--set", "time.outputs=1", "-o", "out", "--json"
    )
    assert done.returncode == 0, done.stderr
    summary = json.loads(done.stdout)
    pressure = summary["quantities"]["core_pressure"]
    assert summary["target"]["met"]
    assert len(summary["runs"]) > 6
    assert pressure["error"] < 1e-7 * pressure["value"]
    assert (pressure["unit"], pressure["order"]) == ("Pa", pytest.approx(2, abs=0.2))
    assert {"converge.csv", "report.html", "summary.json"} <= {
        f.name for f in Path("out").iterdir()
    }


def test_a_budget_ends_the_pursuit():
    study = heatline.converge("press/sealed", {"time.end": 5}, target=1e-12, budget="1 us")
    assert not study["target"]["met"]
    assert any("budget" in warning for warning in study.warnings)


def test_a_fixed_step_is_halved_and_extrapolated():
    _, changes, exact = sine_heated_bar()
    found = heatline.converge("conduction/nafems-t3", changes | {"time.step": 0.5})["quantities"]
    assert found["p8_temperature"]["time"]["order"] == pytest.approx(1, abs=0.1)
    assert found["p8_temperature"]["value"] == pytest.approx(exact["p8_temperature"], abs=5e-3)
