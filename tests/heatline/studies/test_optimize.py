"""The worked examples of docs/studies.md. Plain runs on either side confirm each optimum."""

import pytest

import heatline

PAINTS = ["black", "IR black", "brown", "IR brown", "silver", "white"]


def either_side(preset, study, key, fixed=None):
    """The quantities of plain runs 1 % below and above the optimum."""
    best = study["parameters"][key]["value"]
    assert study["feasible"]
    return [heatline.run(preset, (fixed or {}) | {key: best * f}).quantities for f in (0.99, 1.01)]


def test_the_shortest_press_time_with_a_cured_core_and_no_blow():
    limits = ["core_cure >= 85%", "blow_margin >= 0"]
    vary = {"time.end": "100s:400s"}
    study = heatline.optimize("press/mdf", vary, minimize="time.end", limits=limits, output="out")
    shorter, longer = either_side("press/mdf", study, "time.end")
    assert shorter["core_cure"] < 0.85 < longer["core_cure"]
    assert study["parameters"]["time.end"]["value"] == pytest.approx(
        longer["time_to_cure"], abs=0.6
    )
    assert study["binding"] == ["core_cure >= 85%"]


def test_the_fastest_web_that_does_not_boil():
    vary, limits = {"line.speed": "20m/min:60m/min"}, ["time_to_boil = never"]
    study = heatline.optimize("film/line", vary, maximize="line.speed", limits=limits)
    slower, faster = either_side("film/line", study, "line.speed")
    assert slower["time_to_boil"] is None
    assert faster["time_to_boil"] > 0


def test_the_powder_size_that_melts_most_and_burns_least():
    vary, limits = {"particle.diameter": "40um:120um"}, ["volume_lost <= 10%"]
    study = heatline.optimize("spray/particle", vary, maximize="melted", limits=limits)
    smaller, larger = either_side("spray/particle", study, "particle.diameter")
    assert smaller["volume_lost"] > 0.1
    assert larger["melted"] < study["objective"]["value"]


@pytest.mark.parametrize(
    "paint",
    [pytest.param(p, marks=[pytest.mark.slow] * (p not in ("black", "white"))) for p in PAINTS],
)
def test_the_lamp_power_for_a_paint_at_a_given_line_speed(paint):
    fixed = {"paint.name": paint, "line.speed": "30 m/min"}
    vary, limits = {"lamps.power": "40%:100%"}, ["rear_temperature >= 500 K"]
    study = heatline.optimize("furnace/coil", vary, fixed, minimize="lamps.power", limits=limits)
    dimmer, brighter = either_side("furnace/coil", study, "lamps.power", fixed)
    assert dimmer["rear_temperature"] < 500 < brighter["rear_temperature"]


def test_two_keys_meet_two_limits():
    fixed = {"mesh.across": 5, "time.outputs": 1}
    vary = {"time.end": "100s:600s", "platen.temperature": "115C:200C"}
    limits = ["core_cure >= 85%", "excess_pressure <= 150 kPa"]
    study = heatline.optimize("press/sealed", vary, fixed, minimize="time.end", limits=limits)
    assert study["quantities"]["core_cure"]["value"] == pytest.approx(0.85, abs=0.01)
    assert study["quantities"]["excess_pressure"]["value"] == pytest.approx(150e3, rel=0.02)
    assert study["feasible"]


def test_limits_that_cannot_be_met_are_named():
    vary, limits = {"time.end": "20s:60s"}, ["core_cure >= 85%", "blow_margin >= 0"]
    study = heatline.optimize(
        "press/sealed", vary, {"mesh.across": 5}, minimize="time.end", limits=limits
    )
    assert (study.status, study["unmet"]) == ("infeasible", ["core_cure >= 85%"])


def test_a_limit_in_the_wrong_unit_is_refused():
    with pytest.raises(heatline.InputError, match='"100 °C"'):
        heatline.optimize(
            "press", {"time.end": "1s:9s"}, minimize="time.end", limits=["core_temperature > 100"]
        )
