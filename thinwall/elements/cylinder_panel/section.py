"""The keys of a cylinder panel."""

from dataclasses import dataclass
from typing import Literal

from thinwall.model.errors import InputError
from thinwall.model.sections import SurfaceSection


@dataclass(frozen=True, kw_only=True)
class CylinderPanel(SurfaceSection):
    """One rectangular flat or cylindrical panel, solved on Navier's series. It chooses its own terms and grid.

    Beside the keys of every surface, it has one more.

    theory: the refined theory, with Flügge's energy; or Donnell's, which is too stiff for a long, deep panel.
    """

    element = "cylinder-panel"

    theory: Literal["flugge", "donnell"] = "flugge"


def beyond_method(cause: str, *key: str | int) -> InputError:
    """The error for whatever a series on one rectangle cannot take."""
    return InputError(f'{cause}, which "cylinder-panel" cannot take. Use element = "shell".', *key)
