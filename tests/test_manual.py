"""The manual's links lead somewhere, its samples run, and its tutorial says what happens."""

import asyncio
import json
import re
import shlex
import tomllib
from pathlib import Path

import pytest

import fibrestudio
from fibrestudio import cli
from fibrestudio.study import examples

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)


def text(page):
    return page.read_text(encoding="utf-8")


def samples(page, language):
    return [code for kind, code in FENCED.findall(text(page)) if kind == language]


def links(page):
    """Return the file and the anchor of each link within the repository."""
    found = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', FENCED.sub("", text(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCED.sub("", text(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run(line, capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main(shlex.split(line)[1:])
    assert not stop.value.code
    return capsys.readouterr()


def each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.relative_to(ROOT).as_posix())


@each(PAGES)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in links(page):
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(PAGES[0])}


def test_pages_that_the_source_names_exist():
    folders = ("fibrestudio", "benchmarks", "scripts")
    for source in [*(p for name in folders for p in (ROOT / name).rglob("*.py")), *ROOT.glob("*/*.ipynb")]:
        for name in re.findall(r"docs/[\w/-]+\.md", text(source)):
            assert (ROOT / name).exists(), source


def test_files_that_the_developers_page_names_exist():
    for name in re.findall(r"`(\w+/[\w/.-]*)`", text(DOCS / "development.md")):
        assert (ROOT / name).exists() or (ROOT / "fibrestudio" / name).exists(), name


def test_the_reference_names_every_command_example_and_public_name():
    commands, python = (text(DOCS / "reference" / name) for name in ("commands.md", "python.md"))
    assert [name for name in cli.COMMANDS if not re.search(rf"`fibrestudio \[?{name}\b", commands)] == []
    assert [name for name in examples.names() if f"`{name}`" not in commands] == []
    assert [name for name in fibrestudio.__all__ if not re.search(rf"`{name}\b", python)] == []


@each([page for page in PAGES if samples(page, "toml")])
def test_study_samples_are_valid(page):
    for code in samples(page, "toml"):
        study = {"matrix": {"young": 3.0, "poisson": 0.38}} | tomllib.loads(code)
        study.pop("format", None)
        fibrestudio.Study.model_validate(study)


@each([page for page in PAGES[1:] if samples(page, "python")])
def test_python_samples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text(samples(DOCS / "tutorial.md", "toml")[0])
    Path("run.fsr").write_bytes((ROOT / "tests/exports/format-1.fsr").read_bytes())

    async def as_a_cell():  # the widget needs a running loop, as a notebook's kernel has
        exec("\n".join(samples(page, "python")), {})

    asyncio.run(as_a_cell())


def test_the_tutorial_says_what_happens(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    page = DOCS / "tutorial.md"
    Path("mine.toml").write_text(samples(page, "toml")[0])
    for line in samples(page, "sh"):
        if line.startswith("fibrestudio"):
            assert "Warning" not in run(line.replace("pull.png", "pull.html"), capsys).err
    assert 5 < fibrestudio.Result.load("results/result.fsr")["pull-x"].apparent_modulus < 5.5
    aligned = json.loads(text(Path("stiffness/homogenise.json")))["constants"]
    assert 5 < aligned["E1"] < 6 and aligned["E2"] == pytest.approx(3.5, abs=0.1)
    assert Path("stiffness/young.png").exists() and Path("pull.html").exists()

    exec(samples(page, "python")[0], {})
    along, across = map(float, capsys.readouterr().out.split()[2:])
    assert along == pytest.approx(across, rel=0.05)
    assert aligned["E2"] < min(along, across) and max(along, across) < aligned["E1"]
