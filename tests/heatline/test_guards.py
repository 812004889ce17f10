"""Input that would be misread or ignored, and files that would be lost."""

import os
from pathlib import Path

import numpy as np
import pytest
from mesh_samples import WALL, script

import heatline
from heatline import InputError
from heatline.cli.commands import app
from heatline.meshes.files import read_mesh
from support import cli

SHORT = {"time.end": 5, "time.outputs": 1, "mesh.across": 4}


def test_a_case_file_is_not_replaced_by_its_own_run():
    heatline.run("press/sealed", SHORT, output="out", report=False)
    edited = Path("out/case.toml").read_text("utf-8") + "# my note\n"
    Path("out/case.toml").write_text(edited, "utf-8")
    for command in ("run", "mesh", "converge"):
        with pytest.raises(InputError, match="is an input"):
            app([command, "out/case.toml", "-o", "out", "--force"], standalone_mode=False)
    assert Path("out/case.toml").read_text("utf-8") == edited


def test_a_schedule_in_clock_times_is_in_seconds_whatever_its_header_says():
    Path("log.csv").write_text("time [min],T [°C]\n10:00:00,30\n10:01:30,160\n", "utf-8")
    assert heatline.load("press", {"platen.temperature": "log.csv"}).platen.temperature.x == (0, 90)


def test_a_schedule_of_elapsed_times_keeps_its_start_in_either_order_of_columns():
    Path("log.csv").write_text("T [°C];Zeit\n30;0:00:30\n160;0:02:00\n", "utf-8")
    assert heatline.load("press", {"platen.temperature": "log.csv"}).platen.temperature.x == (
        30,
        120,
    )


def test_numpy_values_and_loaded_cases_serve_as_input():
    changes = {"time.outputs": np.array([1.0, 2.0]), "mesh.across": np.int64(4), "time.end": 5}
    result = heatline.run(heatline.load("press/sealed", changes), output=True, report=False)
    assert result.history["time"].tolist() == [0, 1, 2, 5]
    assert result.at("core_temperature", 5) == result.at("core_temperature")
    assert result.folder.name.startswith("press-sealed")
    with pytest.raises(InputError, match="no output time"):
        result.at("core_temperature", 3)


def test_output_times_after_the_end_draw_a_warning_if_typed():
    assert heatline.run("press/sealed", {"time.end": 5}, output="out", report=False).warnings == []
    assert heatline.run("out/case.toml").warnings == []
    (warning,) = heatline.run("press/sealed", SHORT | {"time.outputs": [2, 60]}).warnings
    assert "ends at 5 s" in warning


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("press/sealed", {}),
        ("film/web", {}),
        ("furnace/coil", {"line.method": "following"}),
        ("spray/splat", {}),
    ],
)
def test_endless_fixed_steps_are_refused(preset, changes):
    with pytest.raises(InputError, match=r"time\.step: makes more than 10 million"):
        heatline.run(preset, changes | {"time.step": 1e-13}, output="out")
    assert not Path("out").exists()


def test_petsc_options_that_do_nothing_or_cannot_work_are_named():
    (warning,) = heatline.run("press/sealed", SHORT | {"solver.petsc": "-ksp_typo gmres"}).warnings
    assert "-ksp_typo had no effect" in warning
    assert heatline.run("press/sealed", SHORT | {"solver.petsc": "-ksp_type gmres"}).warnings == []
    with pytest.raises(InputError, match="PETSc refused"):
        heatline.run("press/sealed", SHORT | {"solver.petsc": "-pc_factor_mat_solver_type none"})


@pytest.mark.parametrize("text", ["many", "0", "nan", "2,000"])
@pytest.mark.parametrize(("name", "preset"), [("CELLS", "press"), ("DISCS", "packing")])
def test_a_limit_in_the_environment_must_be_a_number(monkeypatch, name, preset, text):
    monkeypatch.setenv(f"HEATLINE_MAX_{name}", text)
    with pytest.raises(InputError, match=f"HEATLINE_MAX_{name} is '{text}'"):
        heatline.run(preset)


@pytest.mark.parametrize(
    ("name", "size", "read"),
    [
        ("big.toml", 4 * 2**20, heatline.load),
        ("big.geo", 64 * 2**20, read_mesh),
        ("big.msh", 4 * 2**30, read_mesh),
        ("big.vtu", 4 * 2**30, read_mesh),
    ],
)
def test_files_beyond_their_limit_are_refused_unread(name, size, read):
    Path(name).touch()
    os.truncate(name, size + 1)  # sparse, so it costs no disk
    with pytest.raises(InputError, match="larger than"):
        read(Path(name).absolute())


def test_too_many_output_times_are_refused():
    with pytest.raises(InputError, match="1 to 20000 output times"):
        heatline.load("press", {"time.outputs": 10**9})


def test_tags_are_refused_for_a_format_that_has_none():
    with pytest.raises(InputError, match=r"Remove mesh\.tags"):
        read_mesh(script(WALL), tags="material")


def test_a_name_that_the_system_refuses_gets_one_line():
    for name in ("x" * 5000, "x" * 5000 + ".toml"):
        with pytest.raises(InputError):
            heatline.load(name)
    done = cli("run", "--resume", "x" * 5000)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


@pytest.mark.parametrize("option", ["--no-fields", "--no-report", "--checkpoint=1min"])
def test_options_that_a_resume_would_ignore_are_refused(option):
    with pytest.raises(InputError, match="give it alone"):
        app(["run", "--resume", "out", option], standalone_mode=False)
