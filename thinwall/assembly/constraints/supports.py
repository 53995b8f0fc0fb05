"""From the model's supports and imposed motions to their equations."""

from thinwall.assembly.constraints.elastic import spring_equations
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.constraints.nearly_parallel import merge_nearly_parallel
from thinwall.assembly.constraints.rigid import rigid_equations
from thinwall.assembly.structure import Structure
from thinwall.elements.protocol.family import Restraint
from thinwall.model.errors import InputError, about


def support_equations(structure: Structure) -> tuple[list[SupportEquations], list[SupportEquations]]:
    """The equations of the rigid supports, and those of the springs. One restraint may give several entries."""
    rigid: list[SupportEquations] = []
    springs: list[SupportEquations] = []
    for restraint in structure.context.restraints:
        with about(*restraint.key):
            if restraint.fixity.elastic:
                springs += _checked(structure, restraint, list(spring_equations(structure, restraint)))
            else:
                rigid += _checked(structure, restraint, list(rigid_equations(structure, restraint)))
    return merge_nearly_parallel(structure, rigid), springs


def _checked(structure: Structure, restraint: Restraint, supports: list[SupportEquations]) -> list[SupportEquations]:
    """A restraint's equations. It is refused if it has none, and warned of if they hold no DOF."""
    if not supports:
        raise InputError(f'"{restraint.name}" has no cell that is in a section. Hold a part of the structure.')
    if not any(equations.matrix.nnz for equations in supports):
        structure.context.notes.append(
            f'Warning: the support "{restraint.name}" holds nothing. A plate does not resist a turn about its '
            "normal, nor a bar any turn."
        )
    return supports
