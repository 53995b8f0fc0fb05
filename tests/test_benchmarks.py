"""The benchmark's peers must solve the same problem as thinwall: the cases' own expected values say so."""

import json

import pytest

from benchmarks.__main__ import main
from benchmarks.compare import PEERS, Measurement, measure_peer
from benchmarks.problems import PROBLEMS, Problem
from benchmarks.report import row
from tests.needs import lacking


def require(peer):
    if not PEERS[peer].version():
        lacking(f"{peer} is not installed: {PEERS[peer].cure}")


def test_every_problem_has_its_folder():
    assert [name for name, problem in PROBLEMS.items() if not problem.model.exists()] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, peer",
    [("curved-box", "opensees"), ("curved-box-modes", "opensees"), ("i-girder-buckling", "calculix")],
)
def test_a_peer_meets_the_tolerances_at_its_stored_refine(name, peer):
    require(peer)
    problem = PROBLEMS[name]
    measured = measure_peer(problem, peer, problem.peers[peer], threads=1, repeats=1)
    assert measured.accurate and 0 < measured.solve < measured.process and measured.peak_bytes > 1e6


@pytest.mark.slow
def test_the_command_searches_compares_and_reports_a_stale_refine(tmp_path, capsys, monkeypatch):
    require("calculix")
    monkeypatch.setitem(PROBLEMS, "box", Problem("strips/curved-box", {"calculix": 3}))
    status = main(["box", "--peers", "calculix", "--search", "--repeats", "1", "--json", str(tmp_path / "out.json")])
    ours, theirs = json.loads((tmp_path / "out.json").read_text())["problems"]["box"]
    printed = capsys.readouterr().out
    assert status == 1 and "the coarsest refine of calculix is 2" in printed
    assert max(ours["error"], theirs["error"]) <= 1 and f" {theirs['solve'] / ours['solve']:.1f} " in printed


def test_an_inaccurate_run_earns_no_ratio():
    ours = Measurement("thinwall", None, 10, 0.5, solve=1.0, process=1.0, peak_bytes=0)
    for error, has_ratio in ((0.9, True), (1.1, False)):
        theirs = Measurement("peer", 1, 10, error, solve=7.0, process=9.0, peak_bytes=0)
        assert (" 7.0 " in row("problem", theirs, ours)) == has_ratio
