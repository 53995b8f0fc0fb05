"""The sparse solvers and the elimination of constraints, against dense LAPACK."""

import numpy as np
import pytest
from scipy import sparse

from thinwall.linalg.elimination import Elimination
from thinwall.linalg.solvers import Indefinite, Ordering, factorise
from thinwall.linalg.solvers.frontal import Frontal


def grid_matrix(m, n, per_node=3):
    """A shuffled positive definite matrix on an m × n grid, and the position of each unknown."""
    random = np.random.default_rng(m * n)

    def chain(count):
        return sparse.diags_array([-1.0, 2.2, -1.0], offsets=[-1, 0, 1], shape=(count, count))

    block = random.normal(size=(per_node, per_node))
    matrix = sparse.csr_array(sparse.kron(sparse.kronsum(chain(n), chain(m)), block @ block.T + np.eye(per_node)))
    positions = np.repeat([(i, j, 0.0) for i in range(m) for j in range(n)], per_node, axis=0)
    order = random.permutation(len(positions))
    return matrix[order][:, order], positions[order]


@pytest.mark.parametrize("shape", [(1, 1), (2, 200), (22, 19)])
@pytest.mark.parametrize(
    "solver", [factorise, lambda matrix, positions: Frontal(matrix, Ordering().tree(matrix, positions), True)]
)
def test_solution_matches_dense(shape, solver):
    matrix, positions = grid_matrix(*shape)
    right = np.random.default_rng(0).normal(size=(len(positions), 2))
    assert solver(matrix, positions).solve(right) == pytest.approx(np.linalg.solve(matrix.toarray(), right), abs=1e-10)


def test_inertia_counts_the_eigenvalues_below_a_shift():
    matrix, positions = grid_matrix(17, 15)
    eigenvalues = np.linalg.eigvalsh(matrix.toarray())
    shifted = matrix - sparse.eye_array(len(positions)) * (eigenvalues[36] + eigenvalues[37]) / 2
    factor, right = factorise(shifted, positions, definite=False), np.ones((len(positions), 1))
    assert factor.negative_eigenvalues == 37
    assert shifted @ factor.solve(right) == pytest.approx(right, abs=1e-7)
    with pytest.raises(Indefinite):
        factorise(shifted, positions)


def test_unconnected_pieces_and_coincident_positions():
    one, positions = grid_matrix(9, 9)
    matrix = sparse.block_diag([one, 2 * one], format="csr")
    right = np.ones((matrix.shape[0], 1))
    for places in (np.vstack([positions, positions + 50]), np.zeros((len(right), 3))):
        assert matrix @ Frontal(matrix, Ordering().tree(matrix, places), True).solve(right) == pytest.approx(right)


def test_kept_ordering_is_made_again_for_a_new_coupling():
    matrix, positions = grid_matrix(20, 20)
    ordering, right = Ordering(), np.ones((matrix.shape[0], 1))
    assert ordering.tree(matrix, positions) is ordering.tree(2 * matrix, positions)
    far = [positions.sum(axis=1).argmin(), positions.sum(axis=1).argmax()]
    linked = matrix + sparse.csr_array(([0.1, 0.1], (far, far[::-1])), shape=matrix.shape)
    assert linked @ Frontal(linked, ordering.tree(linked, positions), True).solve(right) == pytest.approx(right)


def test_redundant_constraints_are_met_and_share_their_force():
    random = np.random.default_rng(2)
    distinct = random.normal(size=(4, 9)) * (random.random((4, 9)) < 0.6)
    rows = np.vstack([distinct, distinct[:1], distinct[1] - 2 * distinct[2]])
    elimination = Elimination(sparse.csr_array(rows), np.ones(9), np.zeros((9, 3)))
    targets, forces = rows @ random.normal(size=(9, 1)), rows.T @ random.normal(size=(6, 1))
    assert len(elimination.dependent) == 4
    assert rows @ (
        elimination.projector() @ random.normal(size=(9, 1)) + elimination.offsets(targets)
    ) == pytest.approx(targets)
    assert elimination.multipliers(forces) == pytest.approx(np.linalg.pinv(rows.T) @ forces)
