"""A structure, or a part of one, reduced to a few nodes by static condensation (Guyan, 1965).

The chosen groups are clamped, and then moved by each retained unknown in turn: the clamps' rows C obey C u = T q.
With the clamps' forces λ, the stiffness is Tᵀ λ; under a load, with q = 0, the nodal loads are -Tᵀ λ. The mass
is Φᵀ M Φ, where Φ holds the shapes u.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from thinwall.analysis.superelement.interface import Interface, interface
from thinwall.analysis.superelement.portion import portion
from thinwall.arrays import Floats, Ints, length, show
from thinwall.assembly.constraints.equations import SupportEquations
from thinwall.assembly.loads import LoadCases, assemble_loads
from thinwall.assembly.structure import Structure
from thinwall.assembly.system import System
from thinwall.elements.protocol.capabilities import mass_of
from thinwall.elements.protocol.family import Context
from thinwall.model.analysis import Analysis, Needs
from thinwall.model.errors import InputError

_FOLLOWS = 0.05  # the misfit, for a unit motion, beyond which a group does not follow its nodes


@dataclass(frozen=True)
class Superelement:
    title: str
    points: Floats  # (nodes, 3)
    groups: list[str]  # that each node comes from
    nodes: Ints  # (unknowns,): the node of each
    components: Ints  # (unknowns,): 0 to 5 for ux..rz
    stiffness: Floats
    mass: Floats | None
    loads: dict[str, Floats]  # of each case and combination


@dataclass(frozen=True, kw_only=True)
class _Condensation(Analysis):
    """Not "static", in which elements leave out their mass and whatever the loads do not set to work."""

    type = "condensation"

    @property
    def needs(self) -> Needs:
        return Needs(mass=True)


@dataclass(frozen=True)
class _Driven(SupportEquations):
    """A clamp's rows, which move with the retained unknowns. Those come first among the cases."""

    motions: Floats  # T: (rows, retained unknowns)

    def targets(self, loads: LoadCases) -> Floats:
        targets = super().targets(loads)
        targets[:, : self.motions.shape[1]] += self.motions
        return targets


def condense(context: Context, nodes: Sequence[str], rigid: Sequence[str], part: Sequence[str] = ()) -> Superelement:
    """Keep each mesh node of the groups `nodes`, and one node for each group in `rigid`."""
    context = replace(context, model=replace(context.model, analysis=_Condensation()))
    context = portion(context, part) if part else context
    kept = interface(context, nodes, rigid)
    structure = Structure(replace(context, restraints=[*kept.other_supports(context), *kept.held]))
    system = System(structure)
    if not system.symmetric:
        raise InputError('a superelement needs a symmetric stiffness. Remove formulation = "collocation".', "sections")
    T, used = _drive(system, kept)
    count = len(used)
    _refuse_unseen_nodes(kept, np.vstack(list(T.values()))[:, used % 6 < 3])
    unknowns, forces = system.solve(_after_motions(assemble_loads(structure), count))
    system.free.note()
    work = sum(T[index].T @ forces[index][1].reshape(len(T[index]), -1) for index in T)
    _warn_of_misfit(system, kept, T, unknowns[:, :count], used)
    by_case = dict(zip(context.model.cases.values(), -np.asarray(work)[:, count:].T))
    loads = {
        name: np.sum([factor * by_case[case] for case, factor in factors.items()], axis=0)
        for name, factors in context.model.case_factors().items()
    }
    stiffness, mass = _symmetric(np.asarray(work)[:, :count]), _mass(structure, unknowns[:, :count])
    return Superelement(context.model.title, kept.points, kept.groups, used // 6, used % 6, stiffness, mass, loads)


def _drive(system: System, kept: Interface) -> tuple[dict[int, Floats], Ints]:
    """Make the clamps follow the nodes. Returns T for each entry of the rigid rows, and the nodes' unknowns in use."""
    T = {}
    for index, rows in enumerate(system.rigid_supports):
        if (motion := kept.motion(rows.restraint, rows.points)) is not None:
            live = np.diff(rows.matrix.indptr)[:, None] > 0  # a bar has no rotations
            T[index] = (rows.directions @ motion).reshape(rows.values.size, -1) * live
    reach = np.max([abs(matrix).max(axis=0) for matrix in T.values()], axis=0) / _units(kept, system.structure)
    used = np.flatnonzero(reach > 1e-9)
    for index in T:
        T[index] = T[index][:, used]
        system.rigid_supports[index] = _Driven(**vars(system.rigid_supports[index]), motions=T[index])
    return T, used


def _refuse_unseen_nodes(kept: Interface, shifts: Floats) -> None:
    """An edge that is held at fewer places than it has nodes would leave some of their motions free of force."""
    if (rank := np.linalg.matrix_rank(shifts, tol=1e-6)) < 3 * len(kept.points):
        raise InputError(
            f"the elements cannot follow the retained nodes one by one: they feel only {rank} of their "
            f"{3 * len(kept.points)} displacements. Use --rigid, retain fewer nodes, or add --set element=shell."
        )


def _units(kept: Interface, structure: Structure) -> Floats:
    """About how far a unit of each of the nodes' unknowns moves the structure."""
    return np.tile(np.repeat([1.0, structure.mesh.size], 3), len(kept.points))


def _after_motions(loads: LoadCases, count: int) -> LoadCases:
    """The same loads, after `count` empty cases under a name that no other has."""
    return LoadCases(
        [*["\0"] * count, *loads.cases],
        np.pad(loads.vectors, ((0, 0), (count, 0))),
        [(case + count, part, action) for case, part, action in loads.forces],
        [(case + count, part, heat) for case, part, heat in loads.free_strains],
        [(case + count, part, particular) for case, part, particular in loads.particulars],
    )


def _symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.T) / 2


def _mass(structure: Structure, shapes: Floats) -> Floats | None:
    try:
        mass = structure.assemble([mass_of(part) for part in structure.parts])
    except InputError as error:
        structure.context.notes.append(f"There is no mass matrix: {error.message}")
        return None
    return _symmetric(shapes.T @ (mass @ shapes))


def _warn_of_misfit(system: System, kept: Interface, T: dict[int, Floats], shapes: Floats, used: Ints) -> None:
    """The constraints are met in the least-squares sense, so one that cannot be met would pass unseen."""
    notes, shifts = system.structure.context.notes, used % 6 < 3
    moved = {index: rows.matrix @ shapes[:, shifts] for index, rows in enumerate(system.rigid_supports)}
    # A node that a support holds too cannot follow, and that is reported by itself.
    shared = {}
    for rows in (rows for index, rows in enumerate(system.rigid_supports) if index not in T):
        for node in kept.nodes_moving(rows.points):
            shared[node] = rows.restraint.name
    for name in dict.fromkeys(shared.values()):
        points = [show(kept.points[node]) for node, by in shared.items() if by == name]
        listed = ", ".join(points[:8]) + " ..." * (len(points) > 8)
        notes.append(
            f'Warning: the support "{name}" reaches the retained nodes at {listed}. '
            "The matrices do not hold them: give them the same support in the other model."
        )
    node_of = used[shifts] // 6
    for index in T:
        rows = system.rigid_supports[index]
        sliding = length(rows.directions[..., :3]).ravel() > 0
        misfit = abs(moved[index] - T[index][:, shifts])[sliding].max(axis=0, initial=0) * ~np.isin(
            node_of, list(shared)
        )
        if misfit.max() > _FOLLOWS:
            raise InputError(
                f'the elements along "{rows.restraint.name}" cannot follow its nodes one by one: they miss a motion of '
                f"{show(kept.points[node_of[misfit.argmax()]])} by {misfit.max():.0%}. Use --rigid for this group, "
                "give it fewer nodes, or add --set element=shell."
            )
