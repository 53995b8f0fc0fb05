"""The order of the polynomials across each strip."""

import numpy as np

from thinwall.arrays import Floats, Ints, length, unit
from thinwall.elements.strip import tuning
from thinwall.elements.strip.across import StripLayout
from thinwall.elements.strip.resolution.demands import Demands

_ROUND_UP = 0.51  # added to an order that must be met, so that rounding to the nearest never falls short of it


def choose_orders(demands: Demands, layout: StripLayout, given_orders: Ints) -> Ints:
    """The order of each strip. `given_orders` has the one that the user set on each wall, or 0."""
    features = demands.features
    orders = orders_for_shape(demands, layout.widths, layout.wall)
    orders[np.isin(layout.wall, list(features.patched_walls))] += tuning.ORDER_UNDER_PATCH
    if features.concentrated_forces:
        orders += _extra_orders_near_forces(demands, layout)
    orders = np.maximum(orders.round(), _least_orders(demands)[layout.wall])

    given = given_orders[layout.wall]
    orders = np.where(given > 0, given, orders)
    return np.minimum(orders + demands.refinement, tuning.HIGHEST_ORDER).astype(int)


def orders_for_shape(demands: Demands, widths: Floats, wall: Ints) -> Floats:
    """The orders, not yet rounded, that strips of these widths on these walls need before any load is considered."""
    extrusion = demands.extrusion
    c = extrusion.path.curvature
    edge_radii = 1 + c * extrusion.line_xy[extrusion.walls[wall], 0]  # as shares of the path's
    inner_radii, outer_radii = edge_radii.min(axis=1), edge_radii.max(axis=1)

    # How many boundary layers wide each strip is: those of a curved wall, √(R t), or those of a plate on a bed.
    wall_curvatures = c * abs(unit(extrusion.chords)[wall, 1]) / inner_radii
    of_shell = np.sqrt(wall_curvatures / demands.thicknesses[wall])
    of_bed = tuning.LAYERS_PER_BED_LENGTH / demands.features.bed_length
    boundary_layers = widths * np.maximum(of_shell, of_bed)
    flare = np.log(outer_radii / inner_radii) * widths / extrusion.widths[wall]

    for_layers = tuning.ORDER_PER_LAYER * boundary_layers**tuning.LAYER_POWER
    for_width = tuning.ORDER_PER_PLATE_WIDTH * widths / demands.plate_widths.max()
    for_length = tuning.ORDER_PER_LENGTH * widths / extrusion.length
    for_flare = tuning.ORDER_PER_FLARE * flare
    orders = tuning.BASE_ORDER + np.maximum(for_layers, for_width) + for_length + for_flare
    if demands.half_waves is None:
        return orders
    return np.maximum(orders, _orders_for_half_waves(widths, demands.half_waves.min(axis=0)[wall]))


def resolved_half_waves(widths: Floats, orders: Ints) -> Floats:
    """The shortest half waves that polynomials of these orders follow across these widths."""
    counts = tuning.HALF_WAVES_PER_ORDER * np.maximum(orders, tuning.LEAST_WAVE_ORDER) - tuning.HALF_WAVES_LOST
    return widths / counts


def _orders_for_half_waves(widths: Floats, half_waves: Floats) -> Floats:
    """The inverse of `resolved_half_waves`."""
    return (widths / half_waves + tuning.HALF_WAVES_LOST) / tuning.HALF_WAVES_PER_ORDER + _ROUND_UP


def _extra_orders_near_forces(demands: Demands, layout: StripLayout) -> Floats:
    force_xy = np.unique(demands.features.concentrated_forces, axis=0)
    edge_xy = layout.line_xy[layout.strip_lines]
    distances = length(edge_xy[:, :, None] - force_xy).min(axis=(1, 2))
    for_width = tuning.ORDER_NEAR_FORCE_PER_WIDTH * layout.widths / demands.plate_widths[layout.wall]
    return np.where(distances < tuning.NEAR_FORCE * layout.widths, tuning.ORDER_NEAR_FORCE + for_width, 0)


def _least_orders(demands: Demands) -> Ints:
    """The lowest order of each wall."""
    wall_lines = demands.extrusion.walls
    walls_per_line = np.bincount(wall_lines.ravel())
    has_free_edge = (walls_per_line[wall_lines] == 1).any(axis=1)
    is_narrow = demands.plate_widths < tuning.STIFFENER_WIDTH * demands.plate_widths.max()
    return np.where(has_free_edge & is_narrow, tuning.LEAST_STIFFENER_ORDER, tuning.LEAST_ORDER)
