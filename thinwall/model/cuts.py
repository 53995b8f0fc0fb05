"""Cuts through the structure, singly and as diagrams along a path."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated

from thinwall.model.errors import InputError
from thinwall.model.record import Direction, GroupName, Groups, Items, ListOf, Positive, Record, Vector, between

Course = GroupName | ListOf[Vector]  # a group of curves, or points on a smooth curve


def check_course(path: Course) -> None:
    """Refuses a list of points that makes no curve."""
    if isinstance(path, str | int):
        return
    if len(path) < 2 or any(point == following for point, following in pairwise(path)):
        raise InputError("it needs two or more points, each apart from the one before. Or name a curve.", "path")


@dataclass(frozen=True, kw_only=True)
class Cut(Record):
    """The force, and the moment about `at`, that the part on the normal's side of a plane exerts on the rest.

    `groups` limits it to some plates or members, such as one girder. `radius` takes every crossing of the plane that
    comes this near to `at`. `split` also splits a box's longitudinal stress by its causes.
    """

    name: str
    at: Vector
    normal: Direction
    groups: Groups = ()
    radius: Positive | None = None
    split: bool = False

    def check(self) -> None:
        if self.split and self.groups:
            raise InputError("the stress split needs the whole box. Remove groups, or add a second cut.", "split")


@dataclass(frozen=True, kw_only=True)
class Diagram(Record):
    """Cuts square to a path, in its own axes. Moments are about the point at `offset` (left, up) from it.

    `path` is a group of curves, or points on a smooth curve. It is cut into `divisions` equal steps. `groups` and
    `radius` are as in a `Cut`.
    """

    name: str
    path: Course
    groups: Groups = ()
    offset: Annotated[ListOf[float], Items(2)] = (0.0, 0.0)
    divisions: Annotated[int, between(1, 2000)] = 40
    radius: Positive | None = None

    def check(self) -> None:
        check_course(self.path)
