"""Scripts, their parameters, the child process and the cache. Expected values follow from each script's text."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.needs import need_module
from thinwall.io.meshes import cache as mesh_cache, gmsh_command, through_gmsh
from thinwall.model.errors import InputError

ENDLESS = "For i In {1:1e15}\nEndFor\n"
posix = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")


@pytest.mark.parametrize("default", ["DefineConstant[ a = 3 ];", "If(!Exists(a)) a = 3; EndIf\n", ""])
def test_a_parameter_in_any_letter_case_replaces_the_default(read, square, default):
    assert read("s.geo", default + square, A=0.1).side == pytest.approx(0.1)


def test_an_indexed_parameter_is_accepted(read, square):
    assert read("s.geo", "DefineConstant[ w~{1} = 3 ]; a = w~{1};" + square, w_1=5).side == 5


@pytest.mark.parametrize(
    "start, parameters, message",
    [
        ("a = 3;", {"a": 2}, 'overrides the parameter "a": it ends as 3'),
        ('a = DefineNumber[3, Name "a"];', {"a": 2}, "overrides"),
        ("DefineConstant[ span = 3 ]; a = span;", {"spam": 2}, 'ignores the parameter "spam".*Did you mean "span"'),
        ("DefineConstant[ a = 3, b = 1 ]; // b\n", {"b": 2}, 'ignores the parameter "b"'),
        ("DefineConstant[ aB = 3, Ab = 1 ]; a = aB * Ab;", {"ab": 2}, "could be Ab or aB"),
        ("", {"a": 2, "A": 3}, "twice"),
        ("", {"a": float("nan")}, "finite"),
    ],
)
def test_a_parameter_without_effect_is_refused(read, square, start, parameters, message):
    with pytest.raises(InputError, match=r"s\.geo: .*" + message):
        read("s.geo", start + square, **parameters)


def test_a_finished_mesh_refuses_parameters(read):
    with pytest.raises(InputError, match='m.msh: .*ignores the parameter "a"'):
        read("m.msh", "", a=1)


def test_save_and_exit_are_skipped_and_the_last_line_runs_whole(read, square, tmp_path):
    ending = f'Mesh 2; Save "{tmp_path}/x.msh"; Print Sprintf("{tmp_path}/%g.msh", a); Exit; RefineMesh; SetOrder 2;'
    result = read("s.geo", "a = 2; Save = 1; b = Save;" + square + ending)
    assert [len(cell) for cell in result.cells("plate")] == [9] * 16
    assert not list(tmp_path.glob("*.msh"))


def test_a_surface_drawn_after_the_scripts_own_mesh_is_meshed_or_reported(read, square):
    late = "Geometry.CopyMeshingMethod = 1; up[] = Translate {0, 0, 1} { Duplicata { Surface{1}; } };"
    late += 'Physical Surface("plate") += {up[]};'
    assert len(read("s.geo", "a = 2;" + square + "Mesh 2;" + late).cells("plate")) == 8
    assert "not meshed" in read("s.geo", "a = 2;" + square + "Mesh 2; SetOrder 2;" + late).notes[-1]


def test_a_surface_in_no_group_is_kept_but_its_edges_are_not(read, square):
    mesh = read("s.geo", "a = 2;" + square.split("Physical")[0] + "Physical Curve(1) = {1};").mesh
    assert {block.type: len(block) for block in mesh.cells} == {"line": 2, "quad": 4}


def test_includes_and_data_are_found_from_any_folder(read, square, tmp_path, monkeypatch):
    (tmp_path / "sub dir").mkdir()
    (tmp_path / "sub dir/a.geo").write_text('b() = ListFromFile("side.txt"); a = b(0); Merge "square.geo";\nExit;')
    (tmp_path / "sub dir/side.txt").write_text("4\n")
    (tmp_path / "sub dir/square.geo").write_text(square, encoding="utf-16")
    assert read("s.geo", 'Include "sub dir\\a.geo";').side == 4
    assert read("s.geo", 'Include StrCat(CurrentDirectory, "sub dir/a.geo");').side == 4


@pytest.mark.parametrize(
    "text, message",
    [
        (
            "General.Terminal = 0; General.Verbosity = 0;\n/* 2\n3 */ Point(1) = {0, 0;\n",
            r"inner\.geo, line 3: .*syntax",
        ),
        ('\nInclude "s.geo";', r"inner\.geo, line 2: s\.geo includes itself"),
        ('Include "absent.geo";', r"absent\.geo"),
        ('Save "x.msh"\nPoint(1) = {0, 0, 0};', r"inner\.geo, line 2: .*syntax"),
        ("\n/* open", r"inner\.geo, line 2: .*never closed"),
        ("Abort;", r"s\.geo: "),
        ("", r"s\.geo: there are no cells"),
    ],
)
def test_a_fault_is_reported_in_the_users_own_file(read, tmp_path, text, message):
    (tmp_path / "inner.geo").write_text(text)
    with pytest.raises(InputError, match=message):
        read("s.geo", 'Include "inner.geo";')


def test_includes_may_not_nest_without_limit(read, tmp_path):
    for depth in range(40):
        (tmp_path / f"{depth}.geo").write_text(f'Include "{depth + 1}.geo";')
    with pytest.raises(InputError, match="more than 32 deep"):
        read("0.geo")


@pytest.mark.parametrize(
    "command",
    [
        'SystemCall "echo";',
        'System "echo";',
        'NonBlockingSystemCall "echo";',
        'Printf("a") >> "out.txt";',
        "Field[1] = ExternalProcess;",
        'CreateDir "d";',
        'Include Sprintf("part%g.geo", 1);',
    ],
)
@pytest.mark.parametrize("reader", ["Include", "Merge"])
def test_a_side_effect_needs_trust_even_in_another_file(read, tmp_path, command, reader):
    (tmp_path / "inner.txt").write_text("\n" + command)
    with pytest.raises(InputError, match=r"inner\.txt, line 2: .*--trust"):
        read("s.geo", f'{reader} "inner.txt";')


def test_such_words_are_harmless_in_comments_strings_and_variables(read, square):
    assert read("s.geo", '// SystemCall "x";\nSystem = 2; Printf("SystemCall"); a = System;' + square).side == 2


@posix
def test_a_trusted_script_runs_every_time_in_its_own_folder(read, square, tmp_path):
    (tmp_path / "part1.geo").write_text(square)
    for _ in range(2):
        read("s.geo", 'a = 2; SystemCall "echo ran >> log"; Include Sprintf("part%g.geo", 1);', trust=True)
    assert (tmp_path / "log").read_text().split() == ["ran", "ran"]


def test_warnings_are_shown_also_from_the_cache(read, square):
    need_module("gmsh")  # Debian's older Gmsh does not give this warning
    for _ in range(2):
        (note,) = read("s.geo", "a = 2;" + square + 'Physical Curve("lost") = {98, 99};').notes
        assert note.startswith("Warning: ") and "s.geo" in note and "98" in note and "and 1 like it" in note


def test_an_endless_script_is_stopped(read, monkeypatch):
    monkeypatch.setenv("THINWALL_GMSH_SECONDS", "0.2")
    with pytest.raises(InputError, match=r"s\.geo: Gmsh was stopped after 0\.2 s"):
        read("s.geo", ENDLESS)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_gmsh_ends_with_its_parent(tmp_path, stop):
    need_module("gmsh")  # only the wheel watches its parent
    (tmp_path / "s.geo").write_text('SystemCall "echo $PPID > id; mv id pid";\n' + ENDLESS)
    code = (
        "import signal, pathlib, thinwall.io.meshes as m; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "m.read_mesh(pathlib.Path('s.geo'), {}, trust=True, notes=[])"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL
    ) as parent:
        started = eventually((tmp_path / "pid").exists)
        parent.send_signal(getattr(signal, stop))
    assert started
    assert eventually(lambda: has_ended((tmp_path / "pid").read_text().strip()))


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@posix
def test_the_system_command_serves_without_a_wheel(read, square, tmp_path, monkeypatch):
    need_module("gmsh")  # the wheel stands in for the system's command
    monkeypatch.setattr(gmsh_command, "_wheel", lambda: None)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt install gmsh"):
        read("s.geo", square, a=2)
    (tmp_path / "gmsh").write_text(f"#!{sys.executable}\nimport gmsh, sys\ngmsh.initialize(sys.argv, run=True)\n")
    (tmp_path / "gmsh").chmod(0o755)
    assert read("s.geo", square, a=2).side == 2


def test_missing_system_libraries_are_named(read, square, tmp_path, monkeypatch):
    (tmp_path / "gmsh.py").write_text("raise OSError('libGLU.so.1: cannot open shared object file')")
    monkeypatch.setattr(gmsh_command, "_wheel", lambda: tmp_path / "gmsh.py")
    with pytest.raises(InputError, match=r"libGLU\.so\.1.*apt install libglu1-mesa"):
        read("s.geo", square, a=2)


@pytest.fixture
def runs(monkeypatch):
    calls = []
    monkeypatch.setattr(through_gmsh, "run_gmsh", lambda *given: calls.append(1) or gmsh_command.run_gmsh(*given))
    return calls


def test_the_cache_serves_until_any_input_changes(read, square, tmp_path, runs, monkeypatch):
    script = 'Include "inner.geo";\nc() = ListFromFile("c.txt"); a = b * c(0) * d;' + square
    (tmp_path / "inner.geo").write_text("b = 1;")
    (tmp_path / "c.txt").write_text("1\n")
    assert [read("s.geo", script, d=1).side, read("s.geo", script + "// remark", d=1).side, len(runs)] == [1, 1, 1]
    assert read("s.geo", d=2).side == 2
    (tmp_path / "inner.geo").write_text("b = 3;")
    assert read("s.geo", d=2).side == 6
    (tmp_path / "c.txt").write_text("5\n")
    assert read("s.geo", d=2).side == 30
    monkeypatch.setattr(through_gmsh, "gmsh_identity", lambda: "another version")
    assert [read("s.geo", d=2).side, len(runs)] == [30, 5]


def test_a_damaged_or_unwritable_cache_only_costs_time(read, square, cache, runs, monkeypatch):
    read("s.geo", square, a=2)
    (entry,) = cache.iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"plate", b"slate"))
    assert len(read("s.geo", a=2).cells("plate")) == 4
    monkeypatch.setenv("THINWALL_CACHE", str(entry / "below a file"))
    assert [read("s.geo", a=2).side, len(runs)] == [2, 3]


def test_concurrent_runs_share_the_cache(read, square, tmp_path, cache):
    (tmp_path / "s.geo").write_text(square)
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: read("s.geo", a=2).side, range(6))) == [2] * 6
    assert len(list(cache.iterdir())) == 1


def test_the_cache_drops_its_oldest_entries(cache, monkeypatch):
    monkeypatch.setattr(mesh_cache, "MAX_BYTES", 2500)
    for age, key in enumerate("abc"):
        mesh_cache.store(key, bytes(1000), [])
        os.utime(next(cache.glob(f"{key}.*")), (age, age))
    assert [bool(mesh_cache.load(key)) for key in "abc"] == [False, True, True]
