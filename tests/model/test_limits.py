"""Past a stated limit the command refuses at once, within a cap on memory and time."""

import resource
import subprocess
import sys

import meshio
import numpy as np
import pytest

import thinwall as tw
from tests.models import ROOT, STEEL
from thinwall.model.limits import LIMITS
from thinwall.plugin.cli import main


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["sections.*.order=17"], "from 1 to 16"),
        (["sections.*.harmonics=1000000000"], "from 1 to 1000"),
        (["analysis={type='modal', modes=100000}"], "from 1 to 500"),
        ([f"analysis={{type='nonlinear', factors={[1] * 10_001}}}"], "listed steps"),
        (["sections.*.knots=20000", "sections.*.order=16"], "unknowns are more than the limit"),
        (["sections.*.harmonics=1000", "analysis={type='buckling', case='dead'}"], "matrix entries in one sweep"),
    ],
)
def test_refusal_is_quick_and_small(tmp_path, settings, words):
    main(["init", str(tmp_path)])
    command = [sys.executable, "-m", "thinwall", "run", tmp_path / "model.toml", *(f"--set={s}" for s in settings)]
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    assert (run.returncode, words in run.stderr) == (2, True), run.stderr
    assert not (tmp_path / "results").exists()


def test_huge_model_file_is_not_read(tmp_path):
    with (tmp_path / "model.toml").open("wb") as file:
        file.truncate(LIMITS["bytes in a model file"][0] + 1)
    with pytest.raises(tw.InputError, match="model.toml: .* bytes in a model file"):
        tw.load(tmp_path / "model.toml")


def test_too_many_cells():
    cells = np.broadcast_to([0, 1, 2], (LIMITS["cells"][0] + 1, 3))
    mesh = meshio.Mesh(np.eye(3), [("triangle", cells)])
    with pytest.raises(tw.InputError, match="cells are more than the limit"):
        tw.solve(tw.Model(mesh=mesh, sections=[tw.Shell(groups="all", material=STEEL, thickness=1)]))


def test_manual_states_every_limit():
    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    assert [what for what, (most, _) in LIMITS.items() if f"| {what} | {most:,} |" not in page] == []
