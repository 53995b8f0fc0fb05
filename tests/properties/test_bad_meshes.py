"""Meshes whose words and lines are muddled, taken through the whole solve, and scripts of random words.

tests/meshes damages bytes, and stops after the reader. Here most files still read, and hold nonsense.
"""

import re
import shutil
from contextlib import suppress

import pytest
from hypothesis import given, strategies as st

import thinwall as tw
from tests.models import CASES
from tests.properties.effort import examples
from tests.properties.specimens import is_sound
from thinwall.io.meshes.geo import Script

WORDS = ["0", "1", "2", "3", "5", "9", "-1", "1e-9", "1e300", "1.5", "", "99999999"]
LINES = {
    "msh41-save-all": ["$Nodes", "$EndElements", "2 1 2 1", "1 1 8 1"],
    "inp-calculix-deck": [
        *["*NODE", "*NODE, SYSTEM=C", "*SYSTEM", "*NSET, NSET=edges, GENERATE", "*ELSET, ELSET=plate", "*NSET, NSET="],
        *["*ELEMENT, TYPE=S3, ELSET=plate", "*ELEMENT, TYPE=S8R, ELSET=plate", "*ELEMENT, TYPE=B31", "*ELEMENT"],
        *["*PART, NAME=a", "*END PART", "*INSTANCE, NAME=b, PART=a", "*END INSTANCE", "*INCLUDE", "77, 1, 2, 5"],
    ],
    "bdf-from-gmsh": [
        *["GRID,1,7,1.,2.,3.", "CORD2C,7,0,0.,0.,0.,0.,0.,1.\n,1.,0.,0.", "CORD2R,7,7", "CORD1R,7,1,2,3", "GRDSET,,7"],
        *["CTRIA3,77,1,1,2,5", "CQUAD8,78,1,1,2,3,4", "GRID*,90", "*", "+", "=", "=,*1,=", "INCLUDE", "BEGIN BULK"],
    ],
}


@st.composite
def muddled(draw, text, extra):
    lines, chance = text.split("\n"), draw(st.randoms(use_true_random=True))
    for _ in range(chance.choice([1, 1, 2, 3])):
        at, how = chance.randrange(3, len(lines)), chance.randrange(8)
        if how < 3:
            lines[at : at + 1] = [[], [chance.choice(lines), lines[at]], [chance.choice(extra), lines[at]]][how]
        elif numbers := list(re.finditer(r"[\d.]+", lines[at])):
            old = chance.choice(numbers)
            lines[at] = lines[at][: old.start()] + chance.choice(WORDS).ljust(len(old[0])) + lines[at][old.end() :]
    return "\n".join(lines)


@pytest.fixture(scope="module", params=LINES)
def case(request, tmp_path_factory):
    return shutil.copytree(CASES / "input" / request.param, tmp_path_factory.mktemp("muddled") / request.param)


@examples(20)
@given(data=st.data())
def test_a_muddled_mesh_gives_results_or_a_message(case, data):
    element = data.draw(st.sampled_from(["shell", "shell", "strip", "large-quad", "cylinder-panel"]))
    model = tw.load(case / "model.toml", {"element": element})
    original = (CASES / "input" / case.name / model.mesh.relative_to(case)).read_text()
    model.mesh.write_text(data.draw(muddled(original, LINES[case.name])))
    with suppress(tw.InputError):
        assert is_sound(tw.solve(model))


TOKENS = [*";;;(){}[],=.>~\n\n\"'\\é", "//", "/*", "*/", "1", "1e", "a", "A", "Point", "Mesh", "General", "Terminal"]
TOKENS += ["Include", "Merge", "Save", "Exit", "Print", "Printf", "StrCat", "CurrentDir", "FileExists", "ListFromFile"]
TOKENS += ["Plugin", "Crack", '"main.geo"', '"other.geo"', '"cut.msh"', '"absent"', '""', '"."', '"a\nb"', '"\0"']
SCRIPTS = st.lists(st.sampled_from(TOKENS), max_size=14).map(" ".join)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scripts")
    (folder / "cut.msh").write_text("$MeshFormat\n4.1 0 8\n")
    return folder


@examples(100)
@given(SCRIPTS, SCRIPTS)
def test_any_script_is_copied_line_for_line_or_refused(folder, main, other):
    """Gmsh's messages cite the copy's lines, so those must be the user's. Gmsh itself does not run here."""
    (folder / "main.geo").write_text(main, encoding="utf-8")
    (folder / "other.geo").write_text(other, encoding="utf-8")
    with suppress(tw.InputError):
        script = Script(folder / "main.geo", trust=False)
        if '"' not in main.replace('"main.geo"', "").replace('"other.geo"', "") and "'" not in main:
            assert script.copies[script.main].count("\n") == main.count("\n") + 1
        script.edits_its_mesh()
        assert script.parameter("a") in ("a", "A")
