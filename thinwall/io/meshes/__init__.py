"""Every way from a file to a mesh.

Each reader returns a `meshio.Mesh`. It holds its groups in `cell_sets`, by name and by number; its node sets in
`point_sets`; and the file's own cell numbers in `cell_data["number"]`. Then `from_meshio` turns that, or a mesh from a
user's script, into the `Mesh` that the analyses use.

reader.py           picks a reader by the file's suffix
blocks.py           builds the meshio.Mesh from what a reader has found
from_meshio.py      from there to thinwall's Mesh

Gmsh
geo.py              copies of a script that are safe to run, by geo_syntax.py and geo_commands.py
through_gmsh.py     runs those, by gmsh_command.py, gmsh_messages.py and cache.py
gmsh_files.py       .msh and .med files
msh.py              the MSH 4.1 format, in which all of these arrive
gmsh_model.py       Gmsh's entities and physical groups, from that format or from a live session

Other formats
inp.py              Abaqus and CalculiX decks, by inp_syntax.py, inp_scopes.py and inp_coordinates.py
bdf.py              Nastran decks, by bdf_syntax.py and bdf_coordinates.py
decks.py            what those two share; includes.py has the rules that scripts share with them
through_meshio.py   all the rest
"""

from thinwall.io.meshes.gmsh_model import mesh_of_session
from thinwall.io.meshes.reader import read_mesh

__all__ = ["mesh_of_session", "read_mesh"]
