import csv
import gc
import json
import signal
from pathlib import Path

import pytest
from petsc4py import PETSc

import heatline
from heatline.studies import trials
from support import cli

QUICK = {"time.end": 30, "time.outputs": 1, "mesh.across": 6}
OPTIONS = [f"--set={name}={value}" for name, value in QUICK.items()]


def rows_of(folder):
    with Path(folder, "sweep.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_grid_with_a_failing_case_and_a_process_window():
    vary = {"mat.thickness": "4mm,-1mm,8mm", "platen.temperature": "120C:200C:2"}
    limits = ["core_temperature >= 110 C"]
    study = heatline.sweep("press/sealed", vary, QUICK, limits=limits, output="out")
    rows = rows_of("out")
    assert [row["status"] for row in rows] == ["done", "done", "refused", "refused", "done", "done"]
    is_hot = [float(row["core_temperature [K]"] or 0) >= 383.15 for row in rows]
    assert [row["within_limits"] == "true" for row in rows] == is_hot
    assert any(is_hot)
    assert "must be above 0" in rows[2]["message"]
    last = heatline.run(
        "press/sealed", QUICK | {"mat.thickness": 8e-3, "platen.temperature": 473.15}
    )
    assert (rows[-1]["mat.thickness [m]"], rows[-1]["platen.temperature [K]"]) == (
        "0.008",
        "473.15",
    )
    assert float(rows[-1]["core_temperature [K]"]) == pytest.approx(
        last.quantities["core_temperature"]
    )
    assert [case["solver"].get("compilations", 0) for case in study["cases"][1:]] == [0] * 5
    assert "Process window" in Path("out/report.html").read_text("utf-8")
    assert not Path("out/journal").exists()


@pytest.mark.parametrize(
    "text",
    [
        "mat.density;mat.thickness [mm]\n500;4,5\n600;\n",
        "mat.density,mat.thickness\n500 kg/m3,4.5 mm\n600 kg/m3,\n",
    ],
)
def test_a_table_of_cases(text):
    Path("cases.csv").write_text(text)
    study = heatline.sweep("press/sealed", None, QUICK, table="cases.csv")
    assert [list(case["keys"].values()) for case in study["cases"]] == [[500, 0.0045], [600, ""]]


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ({"mat.thicknes": "1mm,2mm"}, "Did you mean"),
        ({"mat.thickness": "1kg,2kg"}, "does not convert"),
        ({"mat.thickness": "1,5 mm"}, "semicolons"),
        ({"mat.thickness": "1mm:2mm"}, "START:STOP:COUNT"),
        ({"resin.gel_time": "1:2min:3"}, "both ends with their unit"),
        ({"mat.density": [500], '"mat".density': [600]}, "varied twice"),
        ({"mat.thickness": "1mm:2mm:9999", "mat.density": "500:600:9999"}, "1 to 100,000"),
    ],
)
def test_refusals(vary, cause):
    with pytest.raises(heatline.InputError, match=cause):
        heatline.sweep("press/sealed", vary, output="out")
    assert not Path("out").exists()


def test_rows_without_a_number_are_cases_too():
    Path("cases.csv").write_text("Plan 7\nmat.air,mat.density\nfalse,\ntrue,500\nfalse,600 kg/m3\n")
    study = heatline.sweep("press/sealed", {"resin.order": 2}, QUICK, table="cases.csv")
    found = [(case["keys"]["mat.air"], case["keys"]["mat.density"]) for case in study["cases"]]
    assert found == [("false", ""), ("true", 500), ("false", 600)]
    with pytest.raises(heatline.InputError, match="varied twice"):
        heatline.sweep("press/sealed", {"mat.density": [700]}, table="cases.csv")


def test_a_wrong_group_costs_no_earlier_results():
    heatline.sweep("press/sealed", {"mat.density": 500}, QUICK, output="out", report=False)
    with pytest.raises(heatline.InputError, match="--group"):
        heatline.sweep("press/sealed", {"mat.density": 600}, output="out", force=True, group=2)
    assert next(iter(rows_of("out")[0].values())) == "500"


def test_limits_on_a_users_own_names_are_checked():
    vary = {"materials.body.conductivity": [50, 60, 70]}
    into = {"output": "out", "force": True, "report": False}
    study = heatline.sweep("conduction", vary, limits=["targte_temperature <= 30 C"], **into)
    assert "Did you mean 'target_temperature'" in study.warnings[0]
    with pytest.raises(heatline.InputError, match="In the limit"):
        heatline.sweep("conduction", vary, limits=["target_temperature <= 30"], **into)
    assert len(rows_of("out")) == 3


@pytest.mark.parametrize("group", [1, 2])
def test_three_cases_on_two_ranks(group):
    vary = "mat.thickness=4mm,6mm,8mm"
    options = ["--vary", vary, *OPTIONS, "--group", group, "--json", "--no-report"]
    done = cli("sweep", "press/sealed", *options, ranks=2)
    assert done.returncode == 0, done.stderr
    serial = heatline.sweep("press/sealed", dict([vary.split("=")]), QUICK)
    for ours, theirs in zip(json.loads(done.stdout)["cases"], serial["cases"], strict=True):
        assert ours["solver"]["ranks"] == group
        expected = pytest.approx(theirs["quantities"]["core_temperature"]["value"], abs=0.03)
        assert ours["quantities"]["core_temperature"]["value"] == expected


@pytest.mark.parametrize("by_the_same_call", [True, False])
def test_an_interrupted_sweep_resumes(monkeypatch, by_the_same_call):
    attempt, attempts = trials.attempt, []

    def counted(*arguments):
        attempts.append(arguments[1]["mat.density"])
        if len(attempts) == 3:
            signal.raise_signal(signal.SIGINT)
        return attempt(*arguments)

    def sweep():
        vary = {"mat.density": [500, 550, 600, 650]}
        return heatline.sweep("press/sealed", vary, QUICK, output="out", report=False)

    monkeypatch.setattr(trials, "attempt", counted)
    with pytest.raises(heatline.HeatlineError, match="sweep --resume out"):
        sweep()
    assert [row["status"] for row in rows_of("out")] == ["done", "done", "not run", "not run"]
    with pytest.raises(heatline.InputError, match="sweep --resume out"):
        heatline.resume("out")
    written = Path("out/case.toml").read_text("utf-8")
    Path("out/case.toml").write_text(written.replace("15 mm", "18 mm"), "utf-8")
    with pytest.raises(heatline.InputError, match="was edited"):
        heatline.resume_sweep("out")
    Path("out/case.toml").write_text(written, "utf-8")
    sweep() if by_the_same_call else heatline.resume_sweep("out")
    assert attempts == [500, 550, 600, 600, 650]
    assert [row["status"] for row in rows_of("out")] == ["done"] * 4


def test_a_sweep_keeps_no_mesh_alive():
    from dolfinx.mesh import Mesh

    def meshes():
        gc.collect()
        return sum(type(thing) is Mesh for thing in gc.get_objects())

    heatline.run("press/sealed", QUICK)
    before = meshes()
    study = heatline.sweep("press/sealed", {"mat.density": "500:600:10"}, QUICK)
    assert len(study["cases"]) == 10
    assert meshes() <= before + 1


def test_a_run_releases_its_petsc_objects_itself():
    def alive():
        kinds = (PETSc.SNES, PETSc.KSP, PETSc.Mat)
        return sum(type(thing) in kinds and bool(thing.handle) for thing in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = alive()
        kept = heatline.run("press/sealed", QUICK)
        assert (alive(), kept.status) == (before, "done")
    finally:
        gc.enable()


@pytest.mark.parametrize("count", [20, pytest.param(300, marks=pytest.mark.slow)])
def test_many_meshes_on_two_ranks_do_not_use_up_mpis_communicators(count):
    options = ["--set=time.end=1", "--set=time.outputs=1", "--set=time.step=1", "--group=2"]
    vary = f"--vary=mat.density=500:600:{count}"
    done = cli("sweep", "press/sealed", vary, *options, "--json", "--no-report", ranks=2)
    assert done.returncode == 0, done.stderr
    assert [case["status"] for case in json.loads(done.stdout)["cases"]] == ["done"] * count
