"""`thinwall.sector_buckling`: the sector plate's equation as a plain function, with no model or mesh."""

import numpy as np

from thinwall.analysis.modes.resolution import ModeCount
from thinwall.analysis.prismatic.sector.plate import Edge, SectorPlate, Side
from thinwall.analysis.prismatic.sector.search import SectorMode, lowest_modes
from thinwall.model.errors import InputError, about
from thinwall.model.materials import Poisson
from thinwall.model.record import ListOf, Positive, convert

_DEFAULT_POISSON_RATIO = 0.3


def sector_buckling(
    inner_radius: float,
    outer_radius: float,
    angle: float,
    *,
    tension: Side,
    inner: Edge = "simple",
    outer: Edge = "simple",
    D: float | ListOf[float] = 1.0,
    nu: float | None = None,
    modes: int = 1,
) -> list[SectorMode]:
    """The lowest modes of Yonezawa, Mikami and Akamatsu's equation for an annular sector plate bent in its plane.

    The straight edges are simply supported. The hoop force is linear across the plate, from the tension N0 on one
    curved edge to the compression N0 on the other.

    The equation leaves out the radial force, so N0 is not the true buckling load: with the outer edge in tension it
    can be far too high. A "sector-buckling" analysis of a model reports the true load beside it.

    Args:
        inner_radius: of the inner curved edge.
        outer_radius: of the outer curved edge.
        angle: between the straight edges, in radians, up to 2π.
        tension: the curved edge that is in tension, "inner" or "outer".
        inner: how the inner edge is supported: "simple", "clamped" or "free".
        outer: how the outer edge is supported.
        D: the bending rigidity of an isotropic plate, or (D11, D22, D12, D66) with direction 1 along the hoop.
        nu: Poisson's ratio, for an isotropic `D` alone. By default it is 0.3.
        modes: how many modes to return.

    Returns:
        The modes by rising N0. Each has its `factor` N0, `half_waves`, coefficient `k`, and `profile(radii)`.

    Raises:
        InputError: if an argument is wrong, the plate is a mechanism, or N0 does not settle to 8 digits.
    """
    D11, D22, D12, D66 = _rigidities(D, nu)
    plate = SectorPlate(
        inner_radius=inner_radius,
        outer_radius=outer_radius,
        angle=angle,
        tension=tension,
        inner=inner,
        outer=outer,
        D11=D11,
        D22=D22,
        D12=D12,
        D66=D66,
    )
    with about("modes"):
        count = convert(modes, ModeCount)
    return lowest_modes(plate, count)


def _rigidities(D: float | ListOf[float], nu: float | None) -> tuple[float, ...]:
    """D11, D22, D12 and D66, from either form of the argument `D`."""
    if isinstance(D, tuple | list) or np.ndim(D):
        if np.shape(D) != (4,) or nu is not None:
            raise InputError("give one rigidity with nu, or the four (D11, D22, D12, D66) without it.", "D")
        return tuple(np.asarray(D).tolist())
    with about("D"):
        rigidity = convert(D, Positive)
    with about("nu"):
        poisson_ratio = convert(_DEFAULT_POISSON_RATIO if nu is None else nu, Poisson)
    return rigidity, rigidity, poisson_ratio * rigidity, (1 - poisson_ratio) / 2 * rigidity
