"""`thinwall sweep`, as a user runs it."""

import io
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.models import ROOT
from tests.needs import need_module
from tests.plugin.sweep.faulty import started
from thinwall.model.errors import InputError
from thinwall.plugin.sweep.journal import Journal
from thinwall.plugin.sweep.variants import read_variants

UZ, HELD = "cases.load.probes.p.uz", "cases.load.reactions.ends.fz"


def deflection(span, thickness):
    """Of a simply supported beam under a uniform load, at x = 1: q x (L³ - 2 L x² + x³) / (24 E I)."""
    return -1000 * (span**3 - 2 * span + 1) / (24 * 200e9 * thickness**3 / 12)


def alive(process):
    """A process that has ended but has not been waited for yet counts as ended."""
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(process)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_grid_matches_beam_theory_with_a_plot_and_a_progress_bar(study, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert study.sweep("--vary", "span=2:3:1", "--vary", "sections[0].thickness=0.02,0.03", "--jobs", "2") == 0
    assert study.column("span") == ["2", "2", "3", "3"]
    assert study.numbers(UZ) == pytest.approx([deflection(a, t) for a in (2, 3) for t in (0.02, 0.03)], rel=1e-5)
    assert (study.folder / "sweep/sweep.png").read_bytes().startswith(b"\x89PNG")
    assert "/4 [" in terminal.getvalue()
    processes = {process for process, _ in started(study.folder)}
    assert len(processes) == 2 and not any(map(alive, processes))


def test_bad_and_crashing_variants_lose_nothing_and_names_stay_text(study):
    table = study.folder / "variants.csv"
    rows = [
        "title;span;sections[0].thickness",
        "=1+1;2,5;",
        "killed;;",
        "bug;;",
        "thin;;-1",
        "short;0,5;",
        "$_^$;3;0,03",
    ]
    table.write_text("\r\n".join(rows), encoding="utf-16")
    assert study.sweep("--table", table, "--set", 'probes[0].name="=p,\\n$x_$"') == 3
    assert study.column("status") == ["solved", *["failed"] * 4, "solved"]
    assert study.column("title")[0] == "'=1+1"
    values, messages = study.column("cases.load.probes.=p,\n$x_$.uz"), study.column("message")
    assert [float(values[0]), float(values[5])] == pytest.approx([deflection(2.5, 0.02), deflection(3, 0.03)], rel=1e-5)
    for message, words in zip(messages[1:], ("signal 9", "a fault in an element", "must be positive", "is not on")):
        assert words in message


def test_rows_are_reused_only_for_the_same_model(study, capsys):
    def solved(*arguments):
        before = len(started(study.folder))
        assert study.sweep("--vary", "span=2", "--column", "*reactions*fz", *arguments) == 0
        return len(started(study.folder)) - before

    assert solved() == 1
    study.model.write_text(study.model.read_text() + "# a comment changes nothing\n")
    with (study.folder / "sweep/sweep.journal").open("a") as journal:
        journal.write('\n["cut short by a power cu')
    assert solved() == 0 and study.numbers(HELD) == pytest.approx([1000])
    (study.folder / "width.geo").write_text("width = 1.5;\n")
    assert solved() == 1 and study.numbers(HELD) == pytest.approx([3000])
    study.model.write_text(study.model.read_text().replace("-1000", "-2000"))
    assert solved() == 1 and study.numbers(HELD) == pytest.approx([6000])
    assert solved("--restart") == 1
    assert solved("--tolerance", 0.01) == 1 and 0 < study.numbers(f"error of {HELD}")[0] < 60
    assert study.sweep("--vary", "span=2", "--column", "cases.load.probes.q.uz") == 2
    assert f'Did you mean "{UZ}"' in capsys.readouterr().err and study.numbers(HELD) == pytest.approx([6000])


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_an_interrupted_sweep_leaves_no_child_and_resumes(study, name):
    (study.folder / "hang").touch()
    arguments = ["--vary", "title=quick,slow", "--jobs", "1"]
    command = [sys.executable, "-m", "tests.plugin.sweep.faulty", "sweep", study.model, *arguments]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.PIPE, text=True) as parent:
        try:
            journal = study.folder / "sweep/sweep.journal"
            wait_until(lambda: len(started(study.folder)) == 2 and journal.exists() and journal.stat().st_size)
            parent.send_signal(getattr(signal, name))
            said = parent.communicate(timeout=60)[1]
        finally:
            parent.kill()
    if name == "SIGINT":
        assert parent.returncode == 130 and "again to go on" in said and "Traceback" not in said
        assert study.column("status") == ["solved", "not run"]
    wait_until(lambda: not alive(started(study.folder)[0][0]))
    (study.folder / "hang").unlink()
    assert study.sweep(*arguments) == 0
    assert [title for _, title in started(study.folder)] == ["quick", "slow", "slow"]
    assert study.numbers(UZ) == pytest.approx([deflection(2, 0.02)] * 2, rel=1e-5)


@pytest.fixture
def distributed(monkeypatch):
    distributed = need_module("distributed")
    # Dask finds its own address by asking for a route to a public host.
    monkeypatch.setattr("distributed.utils._get_ip", lambda *arguments, **keys: "127.0.0.1")
    return distributed


@pytest.mark.slow
def test_a_dask_cluster_survives_a_crash_and_an_interrupt(study, distributed, monkeypatch):
    add = Journal.add

    def add_then_interrupt(journal, key, row):
        add(journal, key, row)
        if row.status == "solved":
            wait_until(lambda: len(started(study.folder)) == 3)
            raise KeyboardInterrupt

    (study.folder / "hang").touch()
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    sizes = {"n_workers": 3, "threads_per_worker": 1, "processes": False, "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(**local, **sizes, local_directory=str(study.folder)) as cluster:
        arguments = ["--vary", "title=a,killed,slow", "--scheduler", cluster.scheduler_address]
        with monkeypatch.context() as patch:
            patch.setattr(Journal, "add", add_then_interrupt)
            assert study.sweep(*arguments) == 130
        wait_until(lambda: not any(alive(process) for process, _ in started(study.folder)))
        (study.folder / "hang").unlink()
        assert study.sweep(*arguments) == 3
        assert len(cluster.scheduler.workers) == 3
    assert study.column("status") == ["solved", "failed", "solved"]
    assert float(study.column(UZ)[2]) == pytest.approx(deflection(2, 0.02), rel=1e-5)
    assert sorted(title for _, title in started(study.folder)) == ["a", "killed", "killed", "slow", "slow"]


def test_an_absent_scheduler_is_named(study, distributed, capsys):
    import dask

    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.3s"}):
        deaf.bind(("127.0.0.1", 0))
        assert study.sweep("--vary", "span=2", "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}") == 2
    assert "no Dask scheduler at" in capsys.readouterr().err and not (study.folder / "sweep").exists()


def test_without_dask_the_cure_is_named(study, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert study.sweep("--vary", "span=2", "--scheduler", "unused") == 2
    assert "pip install" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("9:4:-2", [9, 7, 5]),
        ("strip, shell", ["strip", "shell"]),
        ("[0,0,-1],[1,0,0]", [[0, 0, -1], [1, 0, 0]]),
        (".5,1e3", [0.5, 1000]),
    ],
)
def test_values(text, values):
    assert read_variants([f"key={text}"], None, [])[1] == [{"key": value} for value in values]


@pytest.mark.parametrize(
    ("vary", "table", "words"),
    [
        ([], None, "nothing to vary"),
        (["span"], None, "needs a key and values"),
        (["span=1:5"], None, "FROM:TO:STEP"),
        (["span=1:5:-1"], None, "FROM:TO:STEP"),
        (["a=1:1000:1", "b=1:1000:1"], None, "1,000,000 variants"),
        (["Span=1"], "span\n2", "twice"),
        ([], "span\n", "a row for each"),
        ([], "span,t\n2,0.1\n2,0,1", "line 3: this row has 3 cells"),
    ],
)
def test_refusals(tmp_path, vary, table, words):
    Path(tmp_path, "table.csv").write_text(table or "")
    with pytest.raises(InputError, match=words):
        read_variants(vary, table and tmp_path / "table.csv", [])


def test_a_sweep_of_nothing_solvable_is_bad_input(study, capsys):
    assert study.sweep("--vary", "sections[0].thicknes=1,2") == 2
    assert 'Did you mean "thickness"' in capsys.readouterr().err and not (study.folder / "sweep").exists()
