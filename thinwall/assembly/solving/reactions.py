"""The forces in the supports: their recovery, their sums by name, and the check that they balance the loads."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from thinwall.arrays import FORCE, Floats
from thinwall.assembly.constraints.equations import SupportEquations, unstacked
from thinwall.assembly.loads import LoadCases, gross_force
from thinwall.assembly.solving.elimination import IndependentDofs
from thinwall.assembly.structure import Structure

# Supports, each with the force (points, k, columns) in each of its rows.
SupportForces: TypeAlias = list[tuple[SupportEquations, Floats]]

_UNBALANCED = 1e-3  # of the sizes of all loads and reactions: more than this is warned of


def rigid_support_forces(
    supports: Sequence[SupportEquations], independent: IndependentDofs, residual: Floats
) -> SupportForces:
    """The forces in the rigid supports: the Lagrange multipliers that balance the residual K u − f (DOFs, columns)."""
    return unstacked(supports, independent.multipliers(residual))


def reactions(support_forces: SupportForces) -> dict[str, Floats]:
    """The force (3, columns) that each support exerts on the structure, by name."""
    totals: dict[str, Floats] = {}
    for equations, row_forces in support_forces:
        name = equations.restraint.name
        force = np.tensordot(equations.directions[..., FORCE], row_forces, ([0, 1], [0, 1]))
        totals[name] = totals.get(name, 0.0) + force
    return totals


def warn_if_unbalanced(structure: Structure, loads: LoadCases, support_forces: SupportForces) -> None:
    """Warn of a case whose reactions miss its loads.

    The loads are summed apart from the load vectors, so this catches a fault anywhere between the two.
    """
    resultants = np.array([*reactions(support_forces).values(), loads.totals().T])  # (supports and loads, 3, cases)
    sizes = abs(resultants).sum(axis=(0, 1))
    has_forces = np.zeros(len(loads.cases), bool)  # in any other case, the reactions may be nothing but round-off
    for case, _, load in loads.forces:
        has_forces[case] = True
        sizes[case] += gross_force(load.forces, structure.mesh.size)
    imbalances = abs(resultants.sum(axis=0)).max(axis=0)
    misfits = imbalances / np.where(has_forces & (sizes > 0), sizes, np.inf)
    if misfits.max(initial=0) > _UNBALANCED:
        structure.context.notes.append(
            f'Warning: in the case "{loads.cases[misfits.argmax()]}" the reactions miss the loads by '
            f"{misfits.max():.2%} of their sizes. Do not rely on it before you have cross-checked it with shells."
        )
