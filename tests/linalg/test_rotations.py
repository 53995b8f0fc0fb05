"""Finite rotations: vectors, matrices and spins, at small angles and at whole turns."""

import numpy as np
import pytest

from thinwall.linalg.rotations import (
    inverse_tangent_operator,
    nearest_rotation_vector,
    rotation_matrix,
    rotation_vector,
    tangent_operator,
)


@pytest.mark.parametrize("angle", [0, 1e-9, 0.04, 1, np.pi - 1e-9])
def test_rotations(angle):
    vector, change = angle * np.array([2, -1, 2]) / 3, 1e-6 * np.array([0.3, 0.5, -0.2])
    matrix = rotation_matrix(vector)
    assert rotation_vector(matrix) == pytest.approx(vector, rel=1e-12, abs=1e-30)
    spin = rotation_vector(rotation_matrix(vector + change) @ rotation_matrix(vector - change).T) / 2
    assert tangent_operator(vector) @ change == pytest.approx(spin, abs=1e-15)
    assert inverse_tangent_operator(vector) @ tangent_operator(vector) == pytest.approx(np.eye(3), abs=1e-12)
    wound = (angle + 4 * np.pi) * np.array([2, -1, 2]) / 3
    assert nearest_rotation_vector(matrix, 1.01 * wound) == pytest.approx(wound)


def test_a_wobble_at_a_whole_turn_keeps_the_count():
    wobble, turn = np.array([0.01, 0, 0]), np.array([0, 2 * np.pi, 0])
    assert nearest_rotation_vector(rotation_matrix(wobble), turn) == pytest.approx(turn + wobble)
