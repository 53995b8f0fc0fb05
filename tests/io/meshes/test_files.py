"""One square, written by Gmsh and meshio in every form, must give the groups of its script."""

import random

import meshio
import numpy as np
import pytest

from tests.needs import need_module
from thinwall.model.errors import InputError

FORMS = {
    "41.msh": {},
    "41-binary.msh": {"Binary": 1},
    "41-all.msh": {"SaveAll": 1},
    "41-parametric.msh": {"SaveParametric": 1},
    "40.msh": {"MshFileVersion": 4.0},
    "22.msh": {"MshFileVersion": 2.2},
    "22-binary.msh": {"MshFileVersion": 2.2, "Binary": 1},
    "22-all.msh": {"MshFileVersion": 2.2, "SaveAll": 1},
    "1.msh": {"MshFileVersion": 1},
    "a.med": {},
    "a.vtk": {},
    "a.mesh": {"SaveElementTagType": 2},
    "a.inp": {"SaveGroupsOfNodes": 1},
    **{f"{form}.bdf": {"BdfFieldFormat": form, "SaveElementTagType": 2} for form in range(3)},
}
WRITE = """
def write(prefix):
    for name, options in FORMS.items():
        gmsh.option.restoreDefaults()
        for option, value in options.items():
            gmsh.option.setNumber("Mesh." + option, value)
        gmsh.write(prefix + name)
    import pickle, thinwall.io.meshes
    with open(prefix + "live", "wb") as file:
        pickle.dump(thinwall.io.meshes.mesh_of_session([]), file)

gmsh.open("s.geo"); gmsh.model.mesh.generate(2); write(""); gmsh.write("signed.med")
gmsh.model.removePhysicalGroups([(1, 8)]); gmsh.model.addPhysicalGroup(1, [1, 2, 3, 4], 8, "edges"); gmsh.write("a.med")

gmsh.model.mesh.setOrder(2); write("second-")
gmsh.model.mesh.setOrder(1); gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
gmsh.model.mesh.partition(2); FORMS = {k: v for k, v in FORMS.items() if "msh" in k}; write("parts-")
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory, in_gmsh, square):
    folder = tmp_path_factory.mktemp("written")
    (folder / "s.geo").write_text("a = 2;" + square)
    in_gmsh(f"FORMS = {FORMS}" + WRITE, folder)
    return folder


def centres(cells):
    """Sorted and distinct: MSH 2.2 lists a cell once for each of its groups."""
    return sorted({tuple(np.mean(cell, axis=0).round(6)[:2].tolist()) for cell in cells})


PLATE = [(0.5, 0.5), (0.5, 1.5), (1.5, 0.5), (1.5, 1.5)]
SOUTH = [(0.5, 0), (1.5, 0)]
EDGES = sorted([*SOUTH, (0.5, 2), (1.5, 2), (0, 0.5), (0, 1.5), (2, 0.5), (2, 1.5)])
NAMED = [name for name in FORMS if name.endswith(("msh", "med", "inp")) and name not in ("1.msh", "22-all.msh")]


@pytest.mark.parametrize("name", [*NAMED, "parts-41.msh", "parts-41-binary.msh", "parts-22.msh"])
def test_named_groups(read, written, name):
    result = read(name, (written / name).read_bytes())
    assert [centres(result.cells(group)) for group in ("plate", "edges", "south")] == [PLATE, EDGES, SOUTH]
    if name.endswith("inp"):
        assert result.nodes("corner") == [[2, 2, 0]]
    else:
        assert result.cells("corner") == [[[2, 2, 0]]] and not result.mesh.point_sets
    assert not result.notes


@pytest.mark.parametrize("name", ["41.msh", "22.msh", "1.msh", "a.vtk", "a.mesh", "0.bdf", "1.bdf", "2.bdf"])
def test_numbered_groups(read, written, name):
    result = read(name, (written / name).read_bytes())
    assert [centres(result.cells("7")), centres(result.cells("8"))] == [PLATE, EDGES]


@pytest.mark.parametrize("name", ["41.msh", "22.msh", "a.med", "a.inp", "0.bdf", "1.bdf", "2.bdf"])
def test_second_order_nodes_follow_the_corners(read, written, name):
    result = read(name, (written / f"second-{name}").read_bytes())
    for cell in np.array(result.cells("7" if "bdf" in name else "plate")):
        assert cell[4:8] == pytest.approx((cell[:4] + np.roll(cell[:4], -1, axis=0)) / 2)
    for start, end, middle in np.array([] if "bdf" in name else result.cells("edges")):
        assert middle == pytest.approx((start + end) / 2)


@pytest.mark.parametrize("name", ["live", "parts-live"])
def test_a_live_session(written, name):
    mesh = np.load(written / name, allow_pickle=True)
    assert {block.type: len(block) for block in mesh.cells} == {"vertex": 1, "line": 8, "quad": 4}
    assert {name: sum(map(len, rows)) for name, rows in mesh.cell_sets.items()} == (
        {"plate": 4, "7": 4, "edges": 8, "8": 8, "south": 2, "9": 2, "corner": 1, "10": 1}
    )


def test_med_does_not_offer_the_numbers_that_gmsh_invents(read, written):
    assert set(read("a.med", (written / "a.med").read_bytes()).mesh.cell_sets) == {"plate", "edges", "south", "corner"}


def test_med_that_has_lost_the_signed_members_of_a_group_is_refused(read, written):
    with pytest.raises(InputError, match="minus sign"):
        read("a.med", (written / "signed.med").read_bytes())


def test_med_node_groups_become_node_sets(read, tmp_path):
    need_module("gmsh")  # Debian's Gmsh reads no MED
    need_module("h5py")  # meshio writes MED with it
    points = [[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    mesh = meshio.Mesh(points, [("quad", [[0, 1, 2, 3]])], {"point_tags": [0, 1, 1, 0]}, {"cell_tags": [[-1]]})
    mesh.point_tags, mesh.cell_tags = {1: ["east"]}, {-1: ["plate"]}
    mesh.write(tmp_path / "a.med")
    result = read("a.med")
    assert result.nodes("east") == [[1, 0, 0], [1, 1, 0]] and len(result.cells("plate")) == 1


@pytest.mark.parametrize("name", ["41.msh", "22.msh"])
def test_a_text_mesh_may_have_been_saved_on_windows(read, written, name):
    text = (written / name).read_text().replace("plate", "Träger").replace("\n", "\r\n")
    for encoding in ("utf-16", "utf-8-sig", "cp1252"):
        assert centres(read(name, text.encode(encoding)).cells("Träger")) == PLATE


def test_a_script_beside_a_mesh_is_not_run(read, written, tmp_path):
    (tmp_path / "a.msh.opt").write_text('Error("ran");\n')
    assert centres(read("a.msh", (written / "22.msh").read_bytes()).cells("plate")) == PLATE
    assert centres(read("s.geo", 'Merge "a.msh";').cells("plate")) == PLATE


@pytest.mark.parametrize(
    "name, change, message",
    [
        ("22-all.msh", ("", ""), "Mesh.SaveAll"),
        ("22.msh", ("$EndElements", ""), "cut short"),
        ("22.msh", ("$EndElements", "99 1 2 8 1 1 3\n$EndElements"), "announces 15 lines and holds 16"),
        ("22.msh", ("3 2 2 0", "3 nan 2 0"), "node 3 .* finite"),
        ("41.msh", ("$EndElements", "99 1 3\n$EndElements"), "more numbers"),
        ("41.msh", ("$MeshFormat", ""), "not a Gmsh mesh"),
    ],
)
def test_a_damaged_mesh_is_refused(read, written, name, change, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(name, (written / name).read_text().replace(*change))


@pytest.mark.parametrize(
    "name, message", [("a.stl", "Merge"), ("a.step", "Merge"), ("a.docx", "suffix"), ("a.vtu", "cannot be read")]
)
def test_other_files_are_refused_with_a_cure(read, name, message):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read(name, "text")


@pytest.mark.parametrize("name", ["41.msh", "41-binary.msh", "parts-41.msh", "a.inp", "0.bdf", "2.bdf", "a.vtk"])
def test_any_damage_gives_a_mesh_or_a_message(read, written, name):
    data, chance, refused = (written / name).read_bytes(), random.Random(0), 0
    for _ in range(100):
        at = chance.randrange(len(data))
        patch = chance.choice([b"", b"-", b"9" * 25, b"\n", b",", b"*", b"nan", b"\xff", b"0"])
        try:
            mesh = read(name, data[:at] + patch + data[at + chance.choice([0, 1, 9, len(data)]) :]).mesh
            assert np.isfinite(mesh.points).all() and all(block.data.max() < len(mesh.points) for block in mesh.cells)
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused > 20
