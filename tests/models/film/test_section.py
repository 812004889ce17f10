"""Two dimensions."""

import numpy as np
import pytest

import heatline
from support import summary_of, values

COLUMN = {"mesh.film": 12, "mesh.substrate": 2, "time.outputs": 3, "time.tolerance": 1e-5}


def test_distant_columns_dry_like_lone_films():
    section = {"width": 4.0, "h_factor": [[0, 0.5], [4, 1]], "thickness_factor": [[0, 1], [4, 0.8]]}
    wide = heatline.run("film/web", COLUMN | {"section": section, "mesh.along": 2}).history
    halved = {f"zone.{n}.h": h / 2 for n, h in ((1, 25), (2, 50), (3, 80))}
    for side, keys in (("edge", halved), ("inner", {"film.thickness": 120e-6})):
        lone = heatline.run("film/web", COLUMN | keys).history
        assert wide[f"{side}_solvent_left"] == pytest.approx(lone["solvent_left"], rel=2e-4)
        assert wide[f"{side}_top_temperature"] == pytest.approx(lone["top_temperature"], abs=0.01)


def test_an_open_side_dries_a_shrinking_film_through_its_real_height():
    """A well-mixed strip of width w loses solvent through top and side as 1 + thickness / w."""
    keys = {"film.shrinks": True, "solvent.latent_heat": 0, "mesh.film": 4, "time.end": 1e-3}
    flat = heatline.run("film/published", keys).quantities
    section = {"section": {"width": 2e-6, "edge": "open"}, "mesh.along": 4}
    strip = heatline.run("film/published", keys | section).quantities
    assert (1 - strip["solvent_left"]) / (1 - flat["solvent_left"]) == pytest.approx(1.5, rel=2e-3)


def test_solvent_spreads_sideways_in_a_shrinking_film_with_the_mutual_diffusivity():
    """A slight loss from an open side, with the top sealed, decays as the slab's first mode."""
    φ, width, D = 0.6, 1e-5, 1e-11
    pressure = 17700 * (φ - 1e-3) * np.exp(1 - (φ - 1e-3) + 0.39 * (1 - (φ - 1e-3)) ** 2)
    zone = {"duration": 20, "temperature": 293, "h": 1e5, "vapour_pressure": pressure}
    section = {"width": width, "edge": "open", "h_factor": [[0, 1], [1e-12, 0]]}
    keys = {"film.shrinks": True, "film.solvent_fraction": φ, "diffusivity.value": D}
    keys |= {"zone": [zone], "section": section, "solvent.latent_heat": 0, "mesh.film": 2}
    result = heatline.run("film/published", keys | {"time.outputs": 4, "time.tolerance": 1e-8})
    losses = -np.diff(result.history["solvent_left"])
    rate = np.log(losses[-2] / losses[-1]) / 5
    assert rate == pytest.approx(D * (np.pi / 2 / width) ** 2, rel=5e-3)


def test_a_boards_edge_dries_first_and_far_from_it_nothing_changes():
    keys = {"mesh.film": 8, "mesh.substrate": 8, "time.end": 400, "time.tolerance": 1e-3}
    board = heatline.run("film/board-edge", keys | {"mesh.along": 12})
    flat = heatline.run("film/lacquer-factory", keys).quantities
    found = board.quantities
    assert found["inner_solvent_left"] == pytest.approx(flat["solvent_left"], rel=2e-3)
    assert found["edge_solvent_left"] < 0.1 * found["inner_solvent_left"]
    assert found["edge_top_temperature"] > found["inner_top_temperature"] + 1
    assert board.attachments["final_section"][1].min() > 0
    assert max(board.balances.values()) < 1e-6


@pytest.mark.parametrize("ranks", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_ranks_agree(ranks):
    keys = {"mesh.film": 16, "mesh.along": 12, "time.outputs": 3}
    serial = heatline.run("film/edge-bead", keys).quantities
    settings = [word for name, value in keys.items() for word in ("--set", f"{name}={value}")]
    parallel = summary_of("film/edge-bead", *settings, ranks=ranks, timeout=200)
    for name, value in values(parallel).items():
        assert value == serial[name] or value == pytest.approx(serial[name], rel=1e-6), name
    assert max(parallel["balances"].values()) < 1e-6
