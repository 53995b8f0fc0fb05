"""Abaqus and Nastran decks. The expected coordinates are worked out from each deck's text."""

import pytest

from thinwall.model.errors import InputError

NODES = "*NODE\n1, 0, 0\n2, 1., 0, 0\n** a comment\n3, 1.d0, 1e0\n*Node, nset=Last\n4, , 1\n"
QUAD = "*Element, type=s4r, ELSET=Plate\n5, 1, 2,\n3, 4\n"
SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]


def test_inp_sets(read, tmp_path):
    (tmp_path / "more sets.inp").write_text("*ELSET, ELSET=all\nplate, 9\n*nset, nset=LAST\n1,\n")
    result = read(
        "a.inp",
        NODES + QUAD + '*element,\n type=B32, elset="edge, south"\n9, 1, 3, 2, 4\n*INCLUDE, INPUT="more sets.inp"\n'
        "*nset, nset=even, generate\n2, 10000000000, 2\n*nset, nset=of cells, elset=Plate\n",
    )
    assert result.cells("Plate") == [SQUARE] and len(result.cells("all")) == 2
    assert result.cells("edge, south") == [SQUARE[:3]]
    assert result.nodes("Last") == [[0, 0, 0], [0, 1, 0]] and result.nodes("even") == [[0, 1, 0], [1, 0, 0]]
    assert result.nodes("of cells") == sorted(SQUARE)
    assert [numbers.tolist() for numbers in result.mesh.cell_data["number"]] == [[5], [9]]


def test_inp_instances_are_moved_and_then_turned(read):
    result = read(
        "a.inp",
        f"*Part, name=P\n{NODES}{QUAD}*End Part\n*Part, name=Spare\n*End Part\n*Assembly, name=A\n"
        "*Instance, name=P-1, part=p\n*End Instance\n"
        "*Instance, name=P-2, part=P\n2, 0, 5\n1, 0, 0, 1, 0, 1, 90\n*End Instance\n"
        "*Nset, nset=feet, instance=P-2\n1\n*Nset, nset=feet\nP-1.2, P-1.Last\n"
        "*Elset, elset=upper, instance=P-2, generate\n5, 5, 1\n*End Assembly\n",
    )
    assert result.cells("upper") == result.cells("P-2.Plate") == [[[1, 1, 5], [1, 2, 5], [0, 2, 5], [0, 1, 5]]]
    assert result.cells("P-1.Plate") == [SQUARE] and len(result.cells("Plate")) == 2
    assert result.nodes("feet") == [[0, 1, 0], [1, 0, 0], [1, 1, 5]]
    assert '"Spare", which has no instance' in result.notes[0]


def test_inp_coordinate_systems(read):
    deck = "*node, system=C\n1, 2, 90, 3\n*system\n1, 0, 0, 1, 1, 0\n*node\n2, 2, 1, 0\n*system\n"
    deck += "*node, system=S\n3, 2, 180, 60\n*element, type=S3, elset=a\n1, 1, 2, 3\n"
    assert read("a.inp", deck).cells("a") == [[[0, 2, 3], [0, 2, 0], [-1, 0, 1.732051]]]


def test_inp_tells_what_it_leaves_out(read):
    deck = "*element, type=SPRINGA, elset=Plate\n6, 1, 3\n*tie\n*shell section, offset=SPOS\n1\n"
    result = read("a.inp", NODES + QUAD + deck)
    assert result.cells("Plate") == [SQUARE]
    assert all(word in result.notes[0] for word in ("Warning: ", "SPRINGA", "*TIE", "OFFSET"))
    assert "*SHELL SECTION" in result.notes[1]


@pytest.mark.parametrize(
    "ending, message",
    [
        ("*element, type=S4\n6, 1, 2, 3", "line 12: .*4 nodes"),
        ("*element, type=S3\n6, 1, 2, 8", "line 12: .*node 8"),
        ("*element, type=S3\n5, 1, 2, 3", "line 12: .*twice"),
        ("*node\n1, 5, 5, 5", "line 12: .*twice"),
        ("*node\n7, <width>", "line 12: .*<width>"),
        ("*nset, nset=a\n77", "line 12: .*node 77"),
        ("*elset, elset=a\nweb", 'line 12: .*"web"'),
        ("*ngen\n1, 4", "line 11: .*not supported"),
        ("*part, name=a", "line 11: .*END PART"),
        ("*include, input=a.inp", "line 11: .*itself"),
        ("*include, input=b.inp", "line 11: .*b.inp"),
    ],
)
def test_inp_faults_name_their_line(read, ending, message):
    with pytest.raises(InputError, match="a.inp, " + message):
        read("a.inp", NODES + QUAD + ending)


def small(*fields):
    return "".join(f"{field:<8}" for field in fields) + "\n"


def large(name, *fields):
    return f"{name:<8}" + "".join(f"{field:>16}" for field in fields) + "\n"


GRIDS = "GRID,1\ngrid,2,,1.\nGRID\t3\t\t10.-1\t.1+1\n" + large("GRID*", 4, "", "0.", "1.0D+00") + large("*", "0.")


def test_bdf_field_forms(read, tmp_path):
    (tmp_path / "grids.bdf").write_text(GRIDS)
    result = read(
        "a.dat",
        "SOL 101\nCEND\nTITLE = a, b\nBEGIN BULK\nINCLUDE 'gri\n ds.bdf'\n"
        + small("CQUAD4", 1, 10, 1, 2, 3, 4, "30.", "$ THETA")
        + large("CQUAD4*", 2, 11, 1, 2)
        + large("*", 3, 4)
        + "CQUAD8,3,12,1,2,3,4,1,2,+A\n+A,3,4\nCQUAD8,4,13,1,2,3,4\nCROD,14,,1,2\nBAROR,,15\nCBAR,5,,1,2\n"
        + "PSHELL,10,1,.1\nRBE2,9,1,123,2\nCTRIA3,6,16,1,2,3,,.05\nENDDATA\nCROD,7,99,1,2",
    )
    assert result.cells("10") == result.cells("11") == result.cells("13") == [SQUARE]
    assert result.cells("12") == [SQUARE * 2] and result.cells("14") == result.cells("15") == [SQUARE[:2]]
    assert "99" not in result.mesh.cell_sets
    assert all(word in result.notes[0] for word in ("Warning: ", "RBE2", "offsets")) and "PSHELL" in result.notes[1]


def test_bdf_coordinate_systems(read):
    deck = (
        "CORD2R,1,,10.,0.,0.,10.,0.,1.\n,10.,1.,0.\n"  # at x = 10, its x along y
        "CORD2C,2,1,0.,0.,5.,0.,0.,6.\n,1.,0.,5.\n"  # cylindrical, 5 above system 1
        "CORD1S,3,7,8,9\nGRID,7,0\nGRID,8,0,1.\nGRID,9,0,0.,1.\n"  # spherical, its z along x and its x along y
        "GRDSET,,1\nGRID,1,,1.,2.,3.\nGRID,2,2,2.,90.,1.\nGRID,3,3,2.,60.,90.\nCTRIA3,1,1,1,2,3\nENDDATA\n"
    )
    assert read("a.bdf", deck).cells("1") == [[[8, 1, 3], [8, 0, 6], [1, 0, 1.732051]]]


def test_bdf_without_an_end_may_be_cut_short(read):
    assert "ENDDATA" in read("a.bdf", GRIDS + "CROD,1,1,1,2").notes[0]


@pytest.mark.parametrize(
    "ending, message",
    [
        ("CQUAD4,1,1,1,2,3", "line 6: .*needs 4"),
        ("CQUAD8,1,1,1,2,3,4,1", "line 6: .*needs 4 or 8"),
        ("CROD,1,1,1,8", "line 6: .*grid point 8"),
        ("GRID,5,7", "line 6: .*coordinate system 7"),
        ("GRID,5,,1.2.3", "line 6: .*1.2.3"),
        ("GRID,5,1\nCORD1R,1,5,2,3", "line 7: .*itself"),
        ("GRID,5,1\nCORD1R,1,1,2,2", "line 7: .*one line"),
        ("=,*1,=,*1.", "line 6: .*replication"),
        ("CROD 1 1 1 2", "line 6: .*8 columns"),
        ("BEGIN BULK", " the file holds no cells"),
    ],
)
def test_bdf_faults_name_their_line(read, ending, message):
    with pytest.raises(InputError, match="a.bdf[,:] ?" + message):
        read("a.bdf", GRIDS + ending)
