"""Whether the elements can follow the retained nodes one by one.

The clamps' equations are met in the least-squares sense, so one that cannot be met would otherwise pass unseen.
"""

import numpy as np

from thinwall.analysis.superelement.clamp_motions import ClampMotions
from thinwall.analysis.superelement.interface import Interface
from thinwall.arrays import TRANSLATION, Floats, length, show
from thinwall.assembly.system import System
from thinwall.model.errors import InputError

_MOST_MISFIT = 0.05  # under a unit translation of a node: beyond this, a group does not follow its nodes
_UNFELT = 1e-6  # a combination of unit translations that moves the clamps by less than this is not felt
_MOST_LISTED = 8  # nodes in a message


def refuse_unfelt_nodes(system: System, interface: Interface, motions: ClampMotions) -> None:
    """Refuse an edge that is held at fewer points than it has nodes: some of their motions would be free of force."""
    weighted_T = np.vstack([system.rigid_supports[index].row_scales[:, None] * T for index, T in motions.T.items()])
    felt_count = np.linalg.matrix_rank(weighted_T[:, motions.is_translation], tol=_UNFELT)
    translation_count = 3 * len(interface.points)
    if felt_count < translation_count:
        raise InputError(
            f"the elements cannot follow the retained nodes one by one: they feel only {felt_count} of their "
            f"{translation_count} displacements. Use --rigid, retain fewer nodes, or add --set element=shell."
        )


def warn_of_supported_nodes(system: System, interface: Interface, motions: ClampMotions) -> list[int]:
    """Warn of the retained nodes that one of the model's own supports holds too, and return them."""
    support_of_node = {}
    for index, equations in enumerate(system.rigid_supports):
        if index not in motions.T:
            for node in interface.nodes_moving(equations.points):
                support_of_node[node] = equations.restraint.name
    for name in dict.fromkeys(support_of_node.values()):
        points = [show(interface.points[node]) for node, support in support_of_node.items() if support == name]
        listed = ", ".join(points[:_MOST_LISTED])
        if len(points) > _MOST_LISTED:
            listed += " ..."
        system.structure.context.notes.append(
            f'Warning: the support "{name}" reaches the retained nodes at {listed}. '
            "The matrices do not hold them: give them the same support in the other model."
        )
    return list(support_of_node)


def refuse_misfit(
    system: System, interface: Interface, motions: ClampMotions, shapes: Floats, supported_nodes: list[int]
) -> None:
    """Refuse a group whose `shapes` (DOFs, retained DOFs) miss the translations that its nodes impose.

    The `supported_nodes` cannot be followed in any case, and are warned of by themselves.
    """
    checked = motions.is_translation & ~np.isin(motions.nodes, supported_nodes)
    if not checked.any():
        return
    checked_shapes = shapes[:, checked]
    for index, T in motions.T.items():
        equations = system.rigid_supports[index]
        row_misfits = abs(equations.matrix @ checked_shapes - T[:, checked])
        holds_translation = length(equations.directions[..., TRANSLATION]).ravel() > 0
        misfits = row_misfits[holds_translation].max(axis=0, initial=0)
        if misfits.max() > _MOST_MISFIT:
            worst_node = motions.nodes[checked][misfits.argmax()]
            raise InputError(
                f'the elements along "{equations.restraint.name}" cannot follow its nodes one by one: they miss a '
                f"motion of {show(interface.points[worst_node])} by {misfits.max():.0%}. Use --rigid for this group, "
                "give it fewer nodes, or add --set element=shell."
            )
