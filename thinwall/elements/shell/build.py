"""From the shell sections' cells to their one part."""

import numpy as np

from thinwall.elements.protocol.family import Context
from thinwall.elements.protocol.nonlinear import Deformable, NonlinearPart, PathSetting
from thinwall.elements.protocol.part import Part
from thinwall.elements.shell.part import ShellPart


class NonlinearShellPart(ShellPart, NonlinearPart):
    """The linear part, with the way to its nonlinear form, which is built on it."""

    def deformable(self, setting: PathSetting) -> Deformable:
        from thinwall.elements.shell.deformable import DeformableShell  # only a nonlinear analysis needs it

        self._warn_of_yield_lines()
        return DeformableShell(self, setting)

    def _warn_of_yield_lines(self) -> None:
        """Add a note for each clamped edge of a plate that can yield."""
        mesh = self.mesh
        can_yield = np.array([bool(section.material and section.material.yield_stress) for section in self.sections])
        yielding_sides = mesh.edge_keys(mesh.sides(2, self.cells[can_yield[self.section_of]]))
        for restraint in self._context.restraints:
            restrained_sides = mesh.edge_keys(mesh.corners(1)[restraint.selection.cells[1]])
            if restraint.fixity.holds_everything and np.isin(restrained_sides, yielding_sides).any():
                self._context.notes.append(
                    f'Warning: a yield line along the clamped edge "{restraint.name}" would form inside the first '
                    "shell cell, which overestimates the strength by about that cell's share of the span. Grade the "
                    "mesh towards the edge."
                )


def build(context: Context) -> list[Part]:
    """All of a model's shell cells, as one part."""
    return [NonlinearShellPart(context)]
