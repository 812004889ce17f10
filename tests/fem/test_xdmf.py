import json

import meshio
import numpy as np
import pytest

import heatline
from support import python, summary_of

FIELDS = {"temperature", "moisture", "air_density", "pressure", "cure", "gas_velocity", "region"}
SMALL = {"mesh.across": 5, "mesh.along": 12, "time.outputs": 4}

# In a process of its own, because a file that VTK dislikes crashes it.
READ_WITH_VTK = """
import json, sys
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader
reader = vtkXdmfReader()
reader.SetFileName(sys.argv[1])
reader.UpdateInformation()
frames = []
for time in reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()):
    reader.UpdateTimeStep(time)
    grid = reader.GetOutputDataObject(0)
    assert grid.IsA("vtkUnstructuredGrid"), grid.GetClassName()
    arrays = {"points": vtk_to_numpy(grid.GetPoints().GetData()).tolist()}
    for data in (grid.GetPointData(), grid.GetCellData()):
        for index in range(data.GetNumberOfArrays()):
            arrays[data.GetArrayName(index)] = vtk_to_numpy(data.GetArray(index)).tolist()
    frames.append((time, arrays))
print(json.dumps(frames))
"""


def with_meshio(path):
    with meshio.xdmf.TimeSeriesReader(path) as reader:
        points, _ = reader.read_points_cells()
        frames = [reader.read_data(index) for index in range(reader.num_steps)]
    return [
        (time, {"points": points, **nodal, **{name: blocks[0] for name, blocks in cells.items()}})
        for time, nodal, cells in frames
    ]


def with_vtk(path):
    done = python("-c", READ_WITH_VTK, path)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("read", [with_meshio, with_vtk])
@pytest.mark.parametrize("preset", ["mdf", "sealed"])
def test_every_field_reads_back_at_every_time(read, preset):
    changes = SMALL if preset == "mdf" else {"time.outputs": 4}
    result = heatline.run(f"press/{preset}", changes, output="out", report=False)
    frames = read("out/fields.xdmf")
    assert [time for time, _ in frames] == [0, 100, 200, 300, 400]
    for row, (_, arrays) in enumerate(frames):
        assert set(arrays) == FIELDS | {"points"}
        assert all(np.isfinite(values).all() for values in arrays.values())
        core = np.linalg.norm(arrays["points"], axis=1).argmin()
        for name in ("temperature", "pressure", "moisture", "cure"):
            assert arrays[name][core] == pytest.approx(result.history[f"core_{name}"][row])


def test_the_file_is_whole_during_a_run():
    frames_seen = set()

    def look(stage, done):
        frames_seen.add(len(with_meshio("out/fields.xdmf")))

    heatline.run("press/sealed", {"time.outputs": 3}, output="out", report=False, progress=look)
    assert frames_seen == {1, 2, 3, 4}


def test_three_ranks_write_the_same_file():
    heatline.run("press/mdf", SMALL, output="one", report=False)
    summary_of("press/mdf", "-o", "three", *(f"--set={k}={v}" for k, v in SMALL.items()), ranks=3)
    (_, one), (_, three) = (with_meshio(f"{name}/fields.xdmf")[2] for name in ("one", "three"))
    for name, values in one.items():
        assert three[name] == pytest.approx(values, abs=1e-3 * np.abs(values).max())


def test_a_quadratic_field_is_written_at_the_nodes_and_probed_between_them():
    case = {
        "mesh": {"shape": "bar", "size": [1.0], "cells": 2},
        "materials": {"body": {"conductivity": 1, "source": 200}},
        "boundaries": {"right": {"temperature": 300}},
        "probes": {"between": [0.1]},
    }
    result = heatline.run("conduction", case, output="out", report=False)
    ((_, arrays),) = with_meshio("out/fields.xdmf")
    assert arrays["temperature"] == pytest.approx(400 - 100 * arrays["points"][:, 0] ** 2)
    assert result.quantities["between_temperature"] == pytest.approx(399)
