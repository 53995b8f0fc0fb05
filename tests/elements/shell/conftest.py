import meshio
import numpy as np
import pytest

_CELLS = {  # each kind's cells on a square of 3 × 3 nodes, numbered 3 i + j
    "quad": [[0, 6, 8, 2]],
    "quad8": [[0, 6, 8, 2, 3, 7, 5, 1]],
    "quad9": [[0, 6, 8, 2, 3, 7, 5, 1, 4]],
    "triangle": [[0, 6, 8], [0, 8, 2]],
    "triangle6": [[0, 6, 8, 3, 7, 4], [0, 8, 2, 4, 5, 1]],
}


def _halved(values):
    """The values with their midpoints put between, along both axes."""
    for _ in range(2):
        values = np.insert(values, np.arange(1, len(values)), (values[1:] + values[:-1]) / 2, axis=0).T
    return values


def _sheet(shape, m, n, kind="quad", jitter=0.0):
    """The surface shape(u, v) on the unit square, with the groups shell, left, right (u = 0, 1), bottom and top."""
    u, v = np.meshgrid(np.linspace(0, 1, m + 1), np.linspace(0, 1, n + 1), indexing="ij")
    random = np.random.default_rng(1)
    u[1:-1] += jitter / m * random.uniform(-1, 1, u[1:-1].shape)
    v[:, 1:-1] += jitter / n * random.uniform(-1, 1, v[:, 1:-1].shape)
    points = np.stack(np.broadcast_arrays(*shape(_halved(u), _halved(v))), axis=-1).astype(float)
    number = np.arange(points[..., 0].size).reshape(points.shape[:2])
    squares = np.lib.stride_tricks.sliding_window_view(number, (3, 3))[::2, ::2].reshape(-1, 9)
    kinds = {"quad": squares[::3], "triangle": np.delete(squares, slice(0, None, 3), 0)} if kind == "mixed" else None
    blocks = [
        ("shell", name, own[:, _CELLS[name]].reshape(-1, len(_CELLS[name][0])))
        for name, own in (kinds or {kind: squares}).items()
    ]
    for name, edge in {"left": number[0], "right": number[-1], "bottom": number[:, 0], "top": number[:, -1]}.items():
        lines = np.column_stack([edge[:-2:2], edge[2::2], edge[1::2]])
        blocks.append((name, "line3", lines) if kind[-1].isdigit() else (name, "line", lines[:, :2]))
    sets = {group: [np.arange(len(cells) * (name == group)) for name, _, cells in blocks] for group, _, _ in blocks}
    return meshio.Mesh(points.reshape(-1, 3), [block[1:] for block in blocks], cell_sets=sets)


@pytest.fixture
def sheet():
    return _sheet
