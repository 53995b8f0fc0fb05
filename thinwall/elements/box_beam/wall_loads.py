"""Forces on the walls. They keep their direction, and their arm turns and distorts with the section."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from thinwall.arrays import Floats, Sparse, dot
from thinwall.elements.box_beam.element import NODES, PER_NODE, WIDTH, spin_diagonal
from thinwall.elements.box_beam.quaternions import Turn, spin_rates
from thinwall.elements.protocol.loads import PartLoad
from thinwall.elements.protocol.points import CellPoints

if TYPE_CHECKING:
    from thinwall.elements.box_beam.part import BoxPart


class WallLoads:
    """The work F · R p of forces F at the arms p = Λ P(ψ, W). What they do on the axis's motion is not here."""

    def __init__(self, part: "BoxPart", actions: Sequence[tuple[float, PartLoad]]) -> None:
        self.part = part
        cell_points = CellPoints.joined(
            [CellPoints.at(np.zeros(0, int), 0.0), *(action.cell_points for _, action in actions)]
        )
        forces = np.concatenate([np.zeros((0, 3)), *(factor * action.forces[:, :3] for factor, action in actions)])
        on_walls = cell_points.natural[:, 1:].any(axis=1)
        self._at, self._forces = part.stations(cell_points[on_walls]), forces[on_walls]
        self._arms, self._modes = self._at.arms, self._at.modes

    def at(self, values: Floats, turns: Floats) -> tuple[Floats, Callable[[], Sparse]]:
        """The work's first derivative, and a function for its second, in a state as `Deformation` takes it."""
        part, forces, elements, shapes = self.part, self._forces, self._at.elements, self._at.shapes
        if not len(forces):
            return np.zeros(part.dof_count), lambda: sparse.csr_array((part.dof_count, part.dof_count))
        turns, turn = turns[elements], Turn((shapes[:, None] @ turns[elements])[:, 0])
        arms = self._arms + dot(self._modes, shapes[:, None] @ values[elements, :, 6:])
        # The work depends on z = (q, ψ, W) at each force.
        G: Floats = np.zeros((len(forces), 6, len(NODES), PER_NODE))
        G[:, :4, :, 3:6], G[:, 4:, :, 6:] = spin_rates(turns).swapaxes(1, 2), np.eye(2)[:, None]
        G = (G * shapes[:, None, :, None]).reshape(-1, 6, WIDTH)
        rates = turn.back_rates(forces)
        on_z = np.concatenate([arms[:, None] @ rates, turn.back(forces)[:, None] @ self._modes], axis=-1)

        def second() -> Sparse:
            H = np.zeros((len(forces), 6, 6))
            H[:, 4:, :4] = self._modes.swapaxes(1, 2) @ rates
            H += H.swapaxes(1, 2)
            H[:, :4, :4] = turn.second(forces, arms)
            return part.assembled(
                G.swapaxes(1, 2) @ H @ G + spin_diagonal(shapes * dot(on_z[..., :4], turns)), elements
            )

        return part.gathered((on_z @ G)[:, 0], elements), second
