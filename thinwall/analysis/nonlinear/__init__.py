"""Nonlinear statics: the path of equilibrium under one load case, through limit points and snap-backs.

The path is followed by an arc-length method. Each step predicts along a parabola, and corrects by Newton's method
with the load factor as one more variable. A step that would pass a listed value of the control lands on it instead.
An *increment* is one vector throughout: the changes of all the structure's DOFs, and last that of the load factor.

Read elements/protocol/nonlinear.py first, for what the parts offer. Then:

    keys.py           what the user asks for
    driver.py         the analysis from start to end
    setting.py        the load case as the parts receive it, with imperfection.py for the initial shape
    equations.py      the residual of the whole structure; tangent.py solves with its derivative
    newton.py         the corrector of one step
    metric.py         how long an increment is
    controls.py       the quantity whose values are listed
    path.py           step after step; steps.py chooses their lengths, by the numbers in tuning.py
    trace.py          limit points, first yield and bifurcations between the steps
    states.py         the results as a `Solution`; report.py and notes.py tell the user about them
"""

from thinwall.analysis.nonlinear.driver import run
from thinwall.analysis.nonlinear.keys import Nonlinear
from thinwall.analysis.outcome import Method

__all__ = ["METHOD", "Nonlinear"]

METHOD = Method(Nonlinear, run)
