"""Cross-sections swept along a line or an arc, and their recovery from a mesh."""

from thinwall.model.extrusion.recover import recover_sweeps
from thinwall.model.extrusion.shape import Straight, Sweep

__all__ = ["Straight", "Sweep", "recover_sweeps"]
