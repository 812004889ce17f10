import io

import h5py
import numpy as np
import pytest

import heatline

COARSE = {"mesh.film": 12, "mesh.substrate": 2, "time.outputs": 6, "time.tolerance": 1e-3}


def answers(result):
    return {finding.question: finding for finding in result.model.findings_of(result)}


def drawn(result):
    figures = list(result.model.figures_of(result))
    for figure in figures:
        figure.savefig(io.BytesIO(), format="png", dpi=30)
    return [figure.get_label() for figure in figures]


def test_the_bead_is_found_to_boil_in_the_last_zone():
    result = heatline.run("film/edge-bead", COARSE | {"mesh.along": 8})
    boiling = answers(result)["Will it boil and blister?"]
    assert boiling.verdict == "bad"
    assert "in zone 3" in boiling.answer
    assert "at the edge" in boiling.answer
    assert {"Drying curve", "Blistering across the section", "The film at the end"} <= {
        *drawn(result)
    }


def test_the_lacquer_skins_and_blooms_only_in_a_damp_room():
    usual, damp = (
        answers(heatline.run("film/lacquer", COARSE | {"ambient.humidity": humidity}))
        for humidity in (0.5, 0.9)
    )
    assert usual["Will it boil and blister?"].verdict == "good"
    assert usual["Will it skin?"].verdict == "bad"
    assert (usual["Will it bloom?"].verdict, damp["Will it bloom?"].verdict) == ("good", "bad")
    assert "in zone 1" in damp["Will it bloom?"].answer


def test_a_run_that_stopped_early_has_figures_but_no_verdict():
    with pytest.raises(heatline.SolveError) as stopped:
        heatline.run("film/published", {"zone.1.vapour_pressure": "30 kPa"})
    assert answers(stopped.value.result) == {}
    assert "Solvent by depth and time" in drawn(stopped.value.result)


def test_fields_lie_on_the_shrunken_thickness(tmp_path):
    result = heatline.run("film/web", COARSE, output=tmp_path / "out")
    tops = [points.max() for points in result.stages[""].picture.points]
    assert tops == pytest.approx(150e-6 * (0.25 + 0.75 * result.history["solvent_left"]))
    assert result.history["thickness"] == pytest.approx(tops)
    assert result.stages[""].picture.points[-1].min() == pytest.approx(0, abs=1e-15)

    stored = []
    with h5py.File(tmp_path / "out" / "fields.h5") as file:
        file.visititems(lambda _, item: stored.append(item[()]) if hasattr(item, "shape") else None)
    assert any(np.isclose(array, tops[-1], rtol=1e-6, atol=0).any() for array in stored)
