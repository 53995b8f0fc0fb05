"""Section forces at the model's cuts and along its diagrams.

A cut is a plane through the structure. Its forces are those that the portion *ahead*, on the normal's side, exerts on
the rest. If the cut separates the structure, they are the sum of the loads and reactions on that free body. Otherwise,
and for a cut through only some groups, they are the integral of the stress resultants.

Read the modules in this order:

    crossing, cutter    the cells that a plane crosses, and those ahead of it
    free_body           the forces by equilibrium; `clipping` divides the loads on the crossed cells
    trace, stresses     the forces by integration, along the line in which the plane meets the plates
    prepared            the choice between those two methods
    route, diagrams     a series of cuts along a path
    tables              all cuts and diagrams of a model, as results.json holds them
    split               a box's longitudinal stress by its causes; it builds on `walls`, `box` and `warping`
"""

from thinwall.analysis.post.cuts.tables import COMPONENTS, Cuts

__all__ = ["COMPONENTS", "Cuts"]
