"""The section that asks for large quadrilaterals."""

from dataclasses import dataclass
from typing import Annotated, Literal

from thinwall.model.errors import InputError
from thinwall.model.record import between
from thinwall.model.sections import SurfaceSection


@dataclass(frozen=True, kw_only=True)
class LargeQuad(SurfaceSection):
    """Flat panels, one element each. `order` is the degree of the deflection along an edge.

    Beside the keys of every surface:

    - `formulation`: "symmetric" for hybrid Trefftz elements, or "collocation" for the paper's, which are slower,
      less accurate and for statics only.
    - `order`: for "symmetric", 3 to 20. The default falls from 12 to 5 as the panels grow in number.
    - `points`: for "collocation", the number of points on each edge, 3 to 25. The default is 5.
    """

    element = "large-quad"

    formulation: Literal["symmetric", "collocation"] = "symmetric"
    order: Annotated[int, between(3, 20)] | None = None
    points: Annotated[int, between(3, 25)] | None = None

    def check(self) -> None:
        super().check()
        if self.formulation == "symmetric" and self.points is not None:
            raise InputError('it goes with formulation = "collocation". Add that, or set order instead.', "points")
        if self.formulation == "collocation" and self.order is not None:
            raise InputError('formulation = "collocation" has no order. Set points instead.', "order")
