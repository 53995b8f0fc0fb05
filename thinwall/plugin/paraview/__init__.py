"""The ParaView plugin, and a way to start ParaView with it loaded.

launch.py runs in thinwall's Python. The two folders hold files that ParaView's own Python loads: reader/ is the
plugin, and startup/ mends a fault of one version of ParaView.
"""

from thinwall.plugin.paraview.launch import PLUGIN, open_in_paraview, paraview_environment

__all__ = ["PLUGIN", "open_in_paraview", "paraview_environment"]
