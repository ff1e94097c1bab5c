"""Runs the examples of the manual, with every search cut short, and follows its links."""

import re
import shlex
import shutil
from pathlib import Path
from unittest.mock import create_autospec

import pytest
import trimesh

import packing
import scenes
from cli.main import main
from docs import generate_options
from packing import api
from packing.search.state.budget import Budget
from scenes.options import OPTIONS
from scenes.results.audit import audit_result

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(DOCS.glob("*.md"))]
TUTORIAL = DOCS / "tutorial.md"
ELSEWHERE = re.compile(r" (bench|view|serve)\b|--scheduler|--watch")  # these have tests of their own


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE
    )


def commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    return [line for line in lines if line.startswith("psspack ") and not ELSEWHERE.search(line)]


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", text)]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(api, "Budget", lambda seconds, iterations, stop: Budget(None, 0, stop))


@pytest.fixture
def files(empty_folder, monkeypatch):
    """The files that the examples name."""
    shutil.copytree(ROOT / "data", "data")
    for name in ("bracket", "ring"):
        shutil.copy(f"data/meshes/{name}.stl", ".")
    monkeypatch.setattr(scenes, "view_layout", create_autospec(scenes.view_layout))


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize("page", [p for p in PAGES if commands(p) and p != TUTORIAL], ids=lambda p: p.name)
def test_commands_succeed(page):
    for line in commands(page):
        assert main(shlex.split(line, comments=True)[1:]) == 0, line


@pytest.mark.usefixtures("files")
def test_the_tutorial_prints_and_makes_what_it_says(capsys):
    for line in commands(TUTORIAL):
        assert main(shlex.split(line)[1:]) == 0, line
    printed, text = capsys.readouterr().out, TUTORIAL.read_text(encoding="utf-8")
    assert [name for name in re.findall(r"`((?:out|data)/.*?)`", text) if not Path(name).exists()] == []
    for line in blocks(TUTORIAL, "text")[0].splitlines():
        assert re.search(re.sub(r"\d+\\\.\d+", "[0-9.]+", re.escape(line)), printed), line
    suggested = re.search("Try next +psspack pack (.*?) ", printed)[1].strip("'\"")
    assert main(["inspect", suggested, "out/demo/examples/orders.csv"]) == 0


@pytest.mark.usefixtures("files")
def test_the_example_files_are_read_without_a_warning(caplog):
    def saved(page, language):
        path = Path(page).with_suffix(f".{language}")
        path.write_text(blocks(DOCS / page, language)[0], encoding="utf-8")
        return str(path)

    orders = scenes.read_scene(saved("order-lists.md", "csv"), printer=saved("printed-parts.md", "toml"))
    assert ([part.count for part in orders.problem.parts], orders.problem.wall_clearance) == ([12, 6], 4)
    assert len(scenes.read_scene(saved("scenes.md", "toml")).problem.keep_out) == 1
    trimesh.creation.box(bounds=[(0, 0, 0), (320, 400, 60)]).export("lintel.stl")
    opening = scenes.read_scene(saved("stones.md", "toml"), "data/meshes/rubble", box="1000x400x400").problem
    assert (len(opening.keep_out), len(opening.fixed)) == (1, 1)
    assert caplog.messages == []


@pytest.mark.parametrize("page", ["tutorial.md", "printed-parts.md", "crates.md", "stones.md"])
def test_the_guides_name_controls_that_the_app_has(page):
    scripts = "".join(file.read_text(encoding="utf-8") for file in (ROOT / "psspack/web/page").rglob("*.js"))
    text = " ".join((DOCS / page).read_text(encoding="utf-8").split())
    labels = {bold for bold in re.findall(r"\*\*(.+?)\*\*", text) if not bold.startswith(("The ", "What "))}
    labels -= {name.replace("_", " ").capitalize() for name in OPTIONS if f" {name}: " not in scripts}
    assert labels
    assert [
        label for label in labels if not re.search(rf'"{label}"|^  {label}: ', scripts, re.MULTILINE)
    ] == []


def test_the_reference_of_options_is_current():
    assert generate_options.PAGE.read_text(encoding="utf-8") == generate_options.page(), (
        "run python -m docs.generate_options"
    )


def test_the_architecture_names_files_that_exist():
    names = re.findall(r"`([\w/]+(?:/|\.py))`", (DOCS / "architecture.md").read_text(encoding="utf-8"))
    homes = [ROOT / home for home in ("", "packing", "packing/geometry", "packing/search", "psspack")]
    assert names
    assert [name for name in names if not any((home / name).exists() for home in homes)] == []


def test_the_manual_is_short():
    words = {page.name: len(page.read_text(encoding="utf-8").split()) for page in PAGES}
    assert sum(words.values()) <= 24_000
    assert words["README.md"] + words["tutorial.md"] <= 1_500


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name
)
def test_python_does_what_it_says(page, capsys):
    scene = scenes.read_scene("bracket.stl:2", box="60x60")
    names = {"layout": scene.pack()}
    scenes.save_result(names["layout"], "out/plate", scene)
    for block in blocks(page, "python"):
        exec(block, names)
        printed = numbers(capsys.readouterr().out)
        for promised in numbers(" ".join(re.findall(r"# about (.*)", block))):
            assert pytest.approx(promised, rel=0.02) in printed, block
        for layout in (value for value in names.values() if isinstance(value, packing.Layout)):
            assert (layout.is_complete, packing.verify(layout).faults) == (True, ()), block
    assert audit_result("out/plate").faults == ()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings}
