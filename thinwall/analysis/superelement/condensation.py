"""A structure, or a portion of one, reduced to a few nodes by static condensation (Guyan, 1965).

Most families have no nodal DOFs to retain, so the stiffness is not partitioned. Instead the chosen groups are clamped,
and the clamps are moved by each retained DOF q in turn: their rows C obey C u = T q. With the solutions u as the
columns of Φ, and the clamps' forces λ,

    the stiffness is Tᵀ λ,        the mass is Φᵀ M Φ,

and under a load case, with q = 0, the nodal loads are −Tᵀ λ. One factorisation serves for all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thinwall.analysis.superelement.checks import refuse_misfit, refuse_unfelt_nodes, warn_of_supported_nodes
from thinwall.analysis.superelement.clamp_motions import ClampMotions, clamp_motions
from thinwall.analysis.superelement.interface import Interface, build_interface
from thinwall.analysis.superelement.portion import portion
from thinwall.arrays import Floats, Ints
from thinwall.assembly.loads import LoadCases, assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import mass_of
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError
from thinwall.model.model import Model

_UNIT_MOTION_CASE = "\0"  # a name that none of the model's cases has


@dataclass(frozen=True, eq=False)
class Superelement:
    """The condensed matrices and loads, in global axes."""

    title: str
    points: Floats  # (nodes, 3)
    groups: list[str]  # that each node comes from
    nodes: Ints  # (DOFs,): the node of each
    components: Ints  # (DOFs,): 0 to 5 for ux..rz
    stiffness: Floats  # (DOFs, DOFs)
    mass: Floats | None  # (DOFs, DOFs); None if some part has no mass matrix
    loads: dict[str, Floats]  # (DOFs,) for each case and combination


@dataclass(frozen=True, kw_only=True)
class _Condensation(Analysis):
    """Not "static", in which elements leave out their mass and whatever the loads do not set to work."""

    type = "condensation"

    @property
    def needs(self) -> Needs:
        return Needs(mass=True)


def condense(context: Context, nodes: Sequence[str], rigid: Sequence[str], part: Sequence[str] = ()) -> Superelement:
    """Retain each mesh node of the groups `nodes`, and one node for each of the groups `rigid`.

    If `part` names any groups, only their cells are condensed.
    """
    context = replace(context, model=replace(context.model, analysis=_Condensation()))
    if part:
        context = portion(context, part)
    interface = build_interface(context, nodes, rigid)
    system = _clamped_system(context, interface)
    motions = clamp_motions(system, interface)
    refuse_unfelt_nodes(system, interface, motions)

    shapes, nodal_forces = _move_and_load(system, motions)
    system.free_motions.note()
    supported_nodes = warn_of_supported_nodes(system, interface, motions)
    refuse_misfit(system, interface, motions, shapes, supported_nodes)
    return Superelement(
        title=context.model.title,
        points=interface.points,
        groups=interface.groups,
        nodes=motions.nodes,
        components=motions.components,
        stiffness=_symmetric_part(nodal_forces[:, : motions.dof_count]),
        mass=_condensed_mass(system.structure, shapes),
        loads=_with_combinations(context.model, -nodal_forces[:, motions.dof_count :]),
    )


def _clamped_system(context: Context, interface: Interface) -> System:
    """The system with the interface's clamps, beside those of the model's supports that stay."""
    restraints = [*interface.other_supports(context), *(clamp.restraint for clamp in interface.clamps)]
    system = System(Structure(replace(context, restraints=restraints)))
    if not system.symmetric:
        raise InputError('a superelement needs a symmetric stiffness. Remove formulation = "collocation".', "sections")
    return system


def _move_and_load(system: System, motions: ClampMotions) -> tuple[Floats, Floats]:
    """Solve for a unit value of each retained DOF, and then for each load case.

    Returns Φ (DOFs, retained DOFs), and Tᵀ λ (retained DOFs, retained DOFs and then cases).
    """
    loads = _after_empty_cases(assemble_loads(system.structure), motions.dof_count)
    column_count = len(loads.cases)
    support_motions = [np.zeros((equations.row_count, column_count)) for equations in system.rigid_supports]
    for index, T in motions.T.items():
        support_motions[index][:, : motions.dof_count] = T
    dof_values, support_forces = system.solve(loads, np.concatenate(support_motions))

    nodal_forces = np.zeros((motions.dof_count, column_count))
    for index, T in motions.T.items():
        _, clamp_forces = support_forces[index]
        nodal_forces += T.T @ clamp_forces.reshape(len(T), -1)
    return dof_values[:, : motions.dof_count], nodal_forces


def _after_empty_cases(loads: LoadCases, count: int) -> LoadCases:
    """The same load cases, after `count` with no load."""
    return LoadCases(
        [_UNIT_MOTION_CASE] * count + loads.cases,
        np.pad(loads.vectors, ((0, 0), (count, 0))),
        [(case + count, part_index, load) for case, part_index, load in loads.forces],
        [(case + count, part_index, strain) for case, part_index, strain in loads.free_strains],
        [(case + count, part_index, particular) for case, part_index, particular in loads.particulars],
    )


def _with_combinations(model: Model, case_loads: Floats) -> dict[str, Floats]:
    """The nodal loads of each case and combination, by name, from those (retained DOFs, cases) of the cases."""
    by_case = dict(zip(model.cases.values(), case_loads.T))
    loads = {}
    for name, factors in model.case_factors().items():
        loads[name] = np.sum([factor * by_case[case] for case, factor in factors.items()], axis=0)
    return loads


def _condensed_mass(structure: Structure, shapes: Floats) -> Floats | None:
    """Φᵀ M Φ. Where there is no M, a note says why, and the stiffness is still worth having."""
    try:
        M = structure.assemble([mass_of(part) for part in structure.parts])
    except InputError as error:
        structure.context.notes.append(f"There is no mass matrix: {error.message}")
        return None
    return _symmetric_part(shapes.T @ (M @ shapes))


def _symmetric_part(matrix: Floats) -> Floats:
    return (matrix + matrix.T) / 2
