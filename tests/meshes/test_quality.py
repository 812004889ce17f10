import numpy as np
import pytest

from heatline.meshes import MeshArrays
from heatline.meshes.quality import edge_range, shape_quality
from heatline.meshes.topology import distinct


def one_cell(cell_type, points, degree=1):
    points, none = np.array(points, dtype=float), np.empty(0, dtype=np.int32)
    return MeshArrays(
        points, cell_type, degree, np.arange(len(points))[None], none, none, none, {}, {}
    )


@pytest.mark.parametrize("scale", [1e-9, -1.0, 1e4])
@pytest.mark.parametrize(
    ("cell_type", "points", "quality"),
    [
        ("triangle", [[0, 0], [2, 0], [1, 3**0.5]], 1),
        ("triangle", [[0, 0], [0, 1], [1, 0]], 3**0.5 / 2),
        ("triangle", [[0, 0], [1, 1], [2, 2]], 0),
        ("tetrahedron", [[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]], 1),
        ("quadrilateral", [[0, 0], [2, 0], [0, 1], [2, 1]], 0.8),
        ("quadrilateral", [[0, 0], [1, 0], [1, 1], [0, 1]], 0),  # a bow tie
    ],
)
def test_known_shapes_at_any_scale(cell_type, points, quality, scale):
    mesh = one_cell(cell_type, scale * np.array(points))
    assert shape_quality(mesh) == pytest.approx([quality], abs=1e-12)


def test_a_curved_side_that_folds_its_cell_counts():
    straight = [[0, 0], [1, 0], [0, 1], [0.5, 0.5], [0, 0.5]]
    assert shape_quality(one_cell("triangle", [*straight, [0.5, 0.1]], 2)) > 0.5
    assert shape_quality(one_cell("triangle", [*straight, [0.5, 0.6]], 2)) == 0


def test_edges():
    assert edge_range(one_cell("triangle", [[0, 0], [3, 0], [0, 4]])) == (3, 5)


@pytest.mark.parametrize("width", [1, 2, 3, 4, 8])
def test_distinct_rows_are_numbered_as_they_first_appear(width):
    rows = np.random.default_rng(width).integers(0, 4, (200, width))
    seen = {}
    expected = [seen.setdefault(tuple(sorted(row)), len(seen)) for row in rows.tolist()]
    numbers, first = distinct(rows)
    assert numbers.tolist() == expected
    assert first.tolist() == [expected.index(number) for number in range(len(seen))]
