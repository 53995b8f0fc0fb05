"""The checks of a stiffness matrix for an inner mechanism, and for round-off.

Free rigid motions are pinned beforehand. What may remain is a hinge, a node that bars alone hold, or stiffnesses so
far apart that round-off swamps the softer. Each shows as a tiny eigenvalue of the stiffness scaled to a unit diagonal,
and the eigenvector shows where. A solution errs by about 1e-16 over that eigenvalue.
"""

import numpy as np
from scipy import sparse

from thinwall.arrays import TINY, Floats, Sparse, show
from thinwall.assembly.solving.factorisation import Factoriser
from thinwall.linalg.solvers import Factor, Indefinite
from thinwall.linalg.trial import trial_vector
from thinwall.model.errors import InputError

# Bounds on the least eigenvalue of the scaled stiffness
_SINGULAR = 2e-15  # below this the structure is refused as a mechanism
_DOUBTFUL = 1e-13  # below this it is warned of

_ROUND_OFF_PER_CENT = 1e-14  # 1e-16, in per cent
_STIFFENING = 1e-11  # of the diagonal: lets a singular matrix be factorised, only to find where it is singular


def checked_factor(stiffness: Sparse, factoriser: Factoriser, notes: list[str]) -> Factor:
    """The factorised stiffness. A mechanism is refused, and ill-conditioning adds a warning to `notes`."""
    diagonal = abs(stiffness.diagonal())
    # A combination of harmonics has no stiffness here: it comes with the Schur complement.
    if not factoriser.uses_schur_complement and not diagonal.all():
        raise _mechanism(factoriser, np.where(diagonal == 0, 1.0, 0.0))
    try:
        factor = factoriser.factorise(stiffness)
    except Indefinite:
        stiffened = factoriser.factorise(stiffness + sparse.diags_array(_STIFFENING * diagonal), definite=False)
        _, softest_motion = _least_eigenpair(stiffened, diagonal)
        raise _mechanism(factoriser, softest_motion) from None
    if not len(diagonal):  # the supports hold every DOF
        return factor

    least, softest_motion = _least_eigenpair(factor, diagonal)
    if least <= _SINGULAR or np.isnan(least):
        raise _mechanism(factoriser, softest_motion)
    if least < _DOUBTFUL:
        notes.append(
            f"Warning: the stiffness is ill-conditioned ({1 / least:.0e}), most of all near "
            f"{_where_largest(factoriser, softest_motion)}, so round-off may reach {_ROUND_OFF_PER_CENT / least:.1g} "
            "%. Look there for a nearly free part, very small cells, or stiffnesses far apart."
        )
    return factor


def _least_eigenpair(factor: Factor, diagonal: Floats) -> tuple[float, Floats]:
    """Estimates of the least eigenvalue of the scaled stiffness, and of its vector.

    One step of inverse iteration is enough to bring out a motion that is far softer than the rest. The eigenvalue is
    that motion's Rayleigh quotient.
    """
    scale = np.sqrt(diagonal)[:, None]
    trial = trial_vector(len(diagonal))[:, None]
    motion = scale * factor.solve(scale * trial)
    eigenvalue = abs((motion * trial).sum()) / max((motion**2).sum(), TINY)
    return eigenvalue, motion[:, 0]


def _where_largest(factoriser: Factoriser, motion: Floats) -> str:
    """The position of the independent DOF that moves most, for a message."""
    return show(factoriser.positions[np.nan_to_num(abs(motion)).argmax()])


def _mechanism(factoriser: Factoriser, motion: Floats) -> InputError:
    return InputError(
        f"the structure is a mechanism near {_where_largest(factoriser, motion)}: it can move there with no strain, or "
        "with too little to tell from round-off. Look there for a hinge, a node that bars alone hold, a missing join "
        "or support, or stiffnesses that differ by many orders of magnitude."
    )
