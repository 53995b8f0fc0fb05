"""The influence analysis: each response to a unit weight, wherever that stands.

A response is one number of the results that is linear in the load: a field at a probe, a force at a cut, or a
reaction. By Müller-Breslau's principle its influence surface is a deflected shape of the structure, which takes one
solve, whatever the load's position. The traffic analysis reads the same surfaces along its lanes.

Read the modules in this order:

    keys, driver            the analysis
    responses, selection    each response as a linear form, and its name
    adjoint                 the deflected shapes
    surfaces                the responses to forces at any points
    particular              what a force's particular solution adds to those
    resolution              a structure fine enough for the shapes
"""

from thinwall.analysis.influence.driver import run
from thinwall.analysis.influence.keys import Influence
from thinwall.analysis.outcome import Method

__all__ = ["METHOD", "Influence"]

METHOD = Method(Influence, run)
