"""Cross-sections swept along a line or an arc, and their recovery from a mesh."""

from thinwall.model.extrusion.recover import recover_extrusions
from thinwall.model.extrusion.shape import Extrusion, Straight

__all__ = ["Extrusion", "Straight", "recover_extrusions"]
