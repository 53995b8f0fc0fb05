"""The manual's code runs as it is printed, and its links lead somewhere.

Python and commands are run. A piece of a model file is put into the starter model and read. Commands that open a
window, need a cluster or take minutes are only parsed here: the tests of those features run them.
"""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib.util import find_spec
from itertools import chain
from pathlib import Path

import pytest

import thinwall as tw
from tests.models import ROOT
from thinwall.plugin import cli

PAGES = [ROOT / "README.md", *sorted(chain(ROOT.glob("docs/**/*.md"), ROOT.glob("examples/**/README.md")))]
OWN_TESTS = {
    "how-to.md",
    "adding-an-element.md",
    "adding-a-load.md",
}  # whose blocks need Gmsh or a package, and are run by tests of their own


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(block, id=f"{page.name}-{index}")
        for page in PAGES
        if page.name not in OWN_TESTS
        for index, block in enumerate(pattern.findall(page.read_text(encoding="utf-8")))
    ]


def commands(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    code = "".join(re.findall(r"^```sh\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    code += "".join(re.findall(r"^    (\S.*\n)", text, re.MULTILINE))
    return [
        shlex.split(line, comments=True) for line in re.findall(r"^(?:thinwall|python) [^\n>]*", code, re.MULTILINE)
    ]


def only_parsed(page, arguments):
    slow = (
        page.parent.name in ("diaphragm_spacing", "stiffened_girder_collapse")
        or "web_panel_strength/study" in arguments[0]
    )
    return slow or arguments[0] in ("gui", "paraview", "-m") or "--scheduler" in arguments


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A working folder with the examples, and with the starter as model.toml."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("results"))
    monkeypatch.chdir(tmp_path)
    cli.main(["init", "."])
    return tmp_path


@pytest.mark.parametrize("block", blocks("python"))
def test_python_runs_and_prints(block, checkout, capsys):
    capsys.readouterr()
    exec(block, {})
    assert re.search(r"\d", capsys.readouterr().out) or "print" not in block


@pytest.mark.parametrize("block", blocks("toml"))
def test_piece_of_a_model_file_is_read(block, checkout):
    piece = tomllib.loads(block)
    if "mesh" in piece:
        (checkout / "model.toml").write_text(block)
    model = tw.load("model.toml", piece)
    assert model.analysis.type == piece.get("analysis", {}).get("type", "static")


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: str(page.relative_to(ROOT))
)
def test_commands_run(page, checkout):
    (checkout / "variants.csv").write_text("span\n28\n32\n")
    for program, *arguments in commands(page):
        if program == "python" and only_parsed(page, arguments):
            assert find_spec(arguments[1]) if arguments[0] == "-m" else Path(arguments[0]).is_file()
        elif program == "python":
            subprocess.run([sys.executable, *arguments], check=True)
        elif only_parsed(page, arguments):
            assert cli._parser().parse_args(arguments).model.name == "model.toml"
        else:
            assert cli.main(arguments) == 0, arguments


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!http)([^)#]+)[^)]*\)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", ["architecture.md", "adding-an-element.md", "adding-a-load.md"])
def test_the_developers_pages_name_modules_that_exist(name):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w/]*(?:\.py)?)`", text)
    roots = [ROOT, ROOT / "thinwall", ROOT / "tests"]
    assert paths and [path for path in paths if not any((root / path).exists() for root in roots)] == []


def test_every_public_name_is_in_the_manual_and_can_be_had():
    page = (ROOT / "docs/interface.md").read_text(encoding="utf-8")
    names = [*tw.__all__, *tw.shapes.__all__]
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []
    assert all(getattr(tw, name) for name in tw.__all__)


def test_every_example_is_in_the_gallery():
    gallery = (ROOT / "examples/README.md").read_text(encoding="utf-8")
    assert [
        page.parent.name for page in ROOT.glob("examples/*/README.md") if f"({page.parent.name}/" not in gallery
    ] == []
