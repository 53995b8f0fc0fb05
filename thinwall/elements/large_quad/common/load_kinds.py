"""Forces and moments in a panel's axes, split into the kinds of load that have a Green's function each."""

from typing import NamedTuple

import numpy as np

from thinwall.arrays import FORCE, MOMENT, Floats
from thinwall.elements.large_quad.plane import as_vectors
from thinwall.elements.large_quad.solutions.green import DRILLING_MOMENT, LOAD_ON_U, NORMAL_FORCE
from thinwall.elements.large_quad.solutions.laws import BENDING, STRETCHING

FX, FY, FZ, MX, MY, MZ = range(6)
COMPONENTS_OF_PROBLEM = ([FX, FY, MZ], [FZ, MX, MY])

LOAD_NOISE = 1e-13  # a component this much smaller than the largest is round-off from turning the axes


class LoadKind(NamedTuple):
    """That share of some loads which acts in one problem with one exponent."""

    problem: int
    exponent: int
    components: Floats  # (..., 1 or 2), as solutions/green.py lists them


def split_by_kind(loads: Floats, panel_size: float) -> list[LoadKind]:
    """Those kinds in some loads (..., fx..mz) that are more than round-off.

    Forces are compared with moments on the lever `panel_size`.
    """
    fx, fy, fz, mx, my, mz = np.moveaxis(loads, -1, 0)
    noise = LOAD_NOISE * max(abs(loads[..., FORCE]).max() * panel_size, abs(loads[..., MOMENT]).max())
    kinds = []

    def add(problem: int, exponent: int, components: list[Floats], lever: float) -> None:
        if np.abs(components).max() * lever > noise:
            kinds.append(LoadKind(problem, exponent, np.stack(components, axis=-1)))

    add(STRETCHING, LOAD_ON_U, [fx, fy], panel_size)
    add(STRETCHING, DRILLING_MOMENT, [mz], 1)
    add(BENDING, NORMAL_FORCE, [fz], panel_size)
    add(BENDING, LOAD_ON_U, [-my, mx], 1)
    return kinds


def forces_and_moments(kind: LoadKind) -> Floats:
    """The loads (points, fx..mz) of one kind: the inverse of `split_by_kind`."""
    components = kind.components
    loads = np.zeros((len(components), 6))
    if kind.exponent == NORMAL_FORCE:
        loads[:, FZ] = components[:, 0]
    elif kind.exponent == DRILLING_MOMENT:
        loads[:, MZ] = components[:, 0]
    elif kind.problem == BENDING:
        loads[:, MX] = components[:, 1]
        loads[:, MY] = -components[:, 0]
    else:
        loads[:, [FX, FY]] = components
    return loads


def about_origin(points: Floats, loads: Floats) -> Floats:
    """Loads (points, fx..mz) at some points, as the equivalent ones at the panel's origin."""
    forces = loads[:, FORCE]
    return np.hstack([forces, loads[:, MOMENT] + np.cross(as_vectors(points), forces)])
