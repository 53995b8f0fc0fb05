"""report.html in a browser; and the user's words, which must stay text in every file."""

import csv
import html
import json
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import meshio
import pytest

import thinwall as tw
from tests.models import CASES, STEEL, girder, rectangle
from thinwall.plugin.cli import main

TITLE = '</title><script>document.title = "ran"</script> Brücke 橋 & $x_$'
GROUP = '<b id="leak">deck</b> & "co" $^$'
CASE = "../<img src=x onerror=alert(1)>"
PROBE, SUPPORT, CUT, DIAGRAM = "</td></table><i>p", "@SUM(A1)\n'", '=1+1,"x"', "../../con:*?"


def span():
    """10 long and 1 wide, under 1000 per area."""
    mesh = girder({GROUP: [((-0.5, 0), (0.5, 0))]}, [0, 5, 10]).mesh()
    return tw.Model(
        title=TITLE,
        mesh=mesh,
        sections=[tw.Strip(groups=[GROUP], material=STEEL, thickness=0.2)],
        supports=[tw.Support(groups=["start", "end"], type="diaphragm", name=SUPPORT)],
        loads=[
            tw.SurfaceLoad(case=CASE, groups=[GROUP], force=[0, 0, -1000]),
            tw.PointLoad(case="NUL", at=[0, 4, 0], force=[0, 0, -500]),
        ],
        probes=[tw.Probe(name=PROBE, at=[0, 4, 0])],
        cuts=[tw.Cut(name=CUT, at=[0, 5, 0], normal=[0, 1, 0])],
        diagrams=[tw.Diagram(name=DIAGRAM, path=[[0, 0, 0], [0, 10, 0]], divisions=4)],
    )


@pytest.mark.filterwarnings("ignore:Glyph")
def test_the_report_in_a_browser(tmp_path, browser):
    tw.solve(span(), tolerance=0.01).write(tmp_path / "results", report=True)
    file = shutil.copy(tmp_path / "results/report.html", tmp_path / "alone.html")
    shutil.rmtree(tmp_path / "results")
    # Without its content policy, so that the escaping alone must keep the names from running.
    page, asked, events = browser.new_page(bypass_csp=True, viewport={"width": 420, "height": 800}), [], []
    page.on("request", lambda request: asked.append(request.url))
    for event in ("dialog", "pageerror", "console"):
        page.on(event, lambda happened: events.append(happened))
    page.goto(file.as_uri())
    assert ([url for url in asked if not url.startswith("data:")], events) == ([file.as_uri()], [])
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("script, #leak, i, [onerror]").count() == 0
    words = page.text_content("body")
    assert all(name in words for name in (GROUP, CASE, PROBE, SUPPORT, CUT, DIAGRAM, tw.__version__))
    assert page.locator("h2").all_inner_texts() == [
        *("Notes", "Model", "Equilibrium", "Accuracy", "Results", "Diagrams", "Versions")
    ]
    widths = page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)")
    assert len(widths) == 4 and min(widths) > 500  # the model, two cases, the diagram
    balance = page.locator("#equilibrium tbody tr").first.locator("td").all_inner_texts()
    assert balance[:6] + balance[7:] == ["0", "0", "-10000", "0", "0", "10000", "balanced"]
    assert re.search(r"^-?12500\n± ", page.locator("#results tr", has_text=CUT).first.locator("td").nth(3).inner_text())
    assert "not converging" in page.locator("#results .doubt").first.inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= 420
    page.click("nav >> text=Versions")
    assert page.evaluate("scrollY") > 1000
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_stay_text_in_file_names_csv_and_vtk(tmp_path):
    folder = tmp_path / "deep/down/results"
    tw.solve(span()).write(folder)
    written = {path.relative_to(folder).as_posix() for path in tmp_path.rglob("*") if path.is_file()}
    assert written == {"results.json", *json.loads((folder / "results.json").read_text())["files"]}
    assert len(written) == 6 and not [name for name in written if re.search(r'^\.|^nul\.|[<>:"/\\|?*]', name, re.I)]
    with (folder / "cuts.csv").open(encoding="utf-8-sig", newline="") as file:
        row = next(csv.DictReader(file))
    assert (row["cut"], row["case"], abs(float(row["mx"]))) == ("'" + CUT, CASE, pytest.approx(1000 * 10**2 / 8))
    for file in folder.glob("*.vtu"):
        assert f"group {GROUP}" in [array.get("Name") for array in ElementTree.parse(file).iter("DataArray")]
        assert list(meshio.read(file).field_data) == [f"group {GROUP}"]
    import pyvista

    assert pyvista.read(file).field_data.keys() == [f"group {GROUP}"]


def words_of(folder):
    return html.unescape(re.sub(r"<[^>]*>", " ", (folder / "report.html").read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("traffic/straight-envelope", "Concurrent forces"),
        ("modes/curved-box", "effective mass z"),
        ("sector-buckling/narrow", "true_factor"),
        ("box-beams/roll-up", "The path of equilibrium"),
    ],
)
def test_each_analysis_is_reported_even_without_a_renderer(tmp_path, no_renderer, case, words):
    assert main(["run", str(CASES / case / "model.toml"), "--report", "--out", str(tmp_path)]) == 0
    report = words_of(tmp_path)
    assert words in report and "no OpenGL" in report and "out of balance" not in report
    assert str(CASES) not in report


def test_a_lost_reaction_is_found_and_a_stale_report_is_removed(tmp_path, no_renderer):
    results = tw.solve(replace(span(), cuts=[], diagrams=[]))
    results["NUL"].reactions[SUPPORT]["fz"] *= 0.99
    results.write(tmp_path, report=True)
    assert words_of(tmp_path).count("out of balance") == 1 and "miss its load by 0.01 " in words_of(tmp_path)
    results.write(tmp_path)
    assert not (tmp_path / "report.html").exists()


def test_cases_with_no_net_force_are_in_balance(tmp_path, no_renderer):
    loads = [
        tw.Temperature(case="warm", groups=["plate"], change=30, gradient=100),
        tw.Displacement(case="sunk", groups=["right"], values={"uz": -0.01}),
        tw.PointLoad(case="turned", at=[1, 0.5, 0], moment=[0, 100, 0]),
    ]
    model = tw.Model(
        mesh=rectangle(2, 1, (4, 2)).mesh(),
        sections=[tw.Shell(groups=["plate"], material=STEEL, thickness=0.02)],
        supports=[tw.Support(groups=["left"], type="pinned")],
        loads=loads,
    )
    tw.solve(model).write(tmp_path, report=True)
    assert "out of balance" not in words_of(tmp_path) and words_of(tmp_path).count(" balanced ") == 3
