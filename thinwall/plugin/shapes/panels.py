"""Skew decks and cylindrical panels."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np

from thinwall.model.errors import InputError
from thinwall.model.record import Items, ListOf, Positive, Range
from thinwall.plugin.shapes.arguments import Count, checked
from thinwall.plugin.shapes.sketch import CURVE, SURFACE, Entities, Sketch

Counts = Annotated[Sequence[Count], Items(2)]
Skew = Annotated[float, Range("in radians, from -1.4 to 1.4", least=-1.4, most=1.4)]
ArcAngle = Annotated[float, Range("in radians, above 0 and up to 3", above=0, most=3)]  # Gmsh's arcs are under π


@checked
def add_skew_deck(
    spans: ListOf[Positive], width: Positive, *, skew: Skew = 0.0, panels: Counts = (2, 2), prefix: str = ""
) -> Entities:
    """Add a flat deck to the current Gmsh model. It lies in the plane z = 0, and runs along x from the origin.

    The groups are deck, with span_1, span_2 and so on; its edges right and left; and the lines supports, with
    support_1, support_2 and so on.

    Args:
        spans: the length of each span, along x.
        width: at right angles to x, from the right edge at y = 0 to the left one.
        skew: in radians, from -1.4 to 1.4. The support lines run along (sin skew, cos skew).
        panels: the numbers of cells in each span, along the deck and across it.
        prefix: goes before every group's name, so that several shapes fit in one model.

    Returns:
        The entities of each group, as Gmsh's (dimension, tag) pairs.
    """
    if not spans:
        raise InputError("the list is empty. Give the length of each span.", "spans")
    cells_along, cells_across = panels
    sketch = Sketch(prefix, sure_group="deck")
    stations = np.cumsum([0, *spans])

    def points_of_edge(y: float) -> list[int]:
        return [sketch.point((x, y), np.array([x + y * math.tan(skew), y, 0])) for x in stations]

    right = points_of_edge(0)
    left = points_of_edge(width)
    for index in range(len(stations)):
        support = sketch.curve(right[index], left[index], cells_across)
        sketch.add_to_groups(CURVE, support, "supports", f"support_{index + 1}")
    for span in range(len(spans)):
        sketch.add_to_groups(CURVE, sketch.curve(right[span], right[span + 1], cells_along), "right")
        sketch.add_to_groups(CURVE, sketch.curve(left[span], left[span + 1], cells_along), "left")
        surface = sketch.quadrilateral([right[span], right[span + 1], left[span + 1], left[span]], flat=True)
        sketch.add_to_groups(SURFACE, surface, "deck", f"span_{span + 1}")
    return sketch.finish()


@checked
def add_cylinder_panel(
    radius: Positive, length: Positive, angle: ArcAngle, *, cells: Counts = (8, 8), prefix: str = ""
) -> Entities:
    """Add a panel of a cylinder round the x axis to the current Gmsh model, with its crown on top and normal outwards.

    The groups are panel; its curved edges start and end; its straight edges right (y < 0) and left; and edges, which
    is all four.

    Args:
        radius: of the mid-surface.
        length: along the axis, from x = 0.
        angle: from one straight edge to the other, in radians, up to 3.
        cells: the numbers of cells along the axis and round it.
        prefix: goes before every group's name, so that several shapes fit in one model.

    Returns:
        The entities of each group, as Gmsh's (dimension, tag) pairs.
    """
    cells_along, cells_round = cells
    sketch = Sketch(prefix, sure_group="panel")
    half_chord = radius * math.sin(angle / 2)
    edge_height = radius * math.cos(angle / 2)

    def corner(x: float, y: float) -> int:
        return sketch.point((x, y), np.array([x, y, edge_height]))

    def arc(x: float, right: int, left: int) -> int:
        return sketch.curve(right, left, cells_round, sketch.arc_centre(x, np.array([x, 0, 0])))

    start_right = corner(0, -half_chord)
    start_left = corner(0, half_chord)
    end_right = corner(length, -half_chord)
    end_left = corner(length, half_chord)
    edges = {
        "start": arc(0, start_right, start_left),
        "end": arc(length, end_right, end_left),
        "right": sketch.curve(start_right, end_right, cells_along),
        "left": sketch.curve(start_left, end_left, cells_along),
    }
    for name, curve in edges.items():
        sketch.add_to_groups(CURVE, curve, name, "edges")
    surface = sketch.quadrilateral([start_right, end_right, end_left, start_left], flat=False)
    sketch.add_to_groups(SURFACE, surface, "panel")
    return sketch.finish()
