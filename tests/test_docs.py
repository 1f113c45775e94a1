"""The manual's commands run, its links lead somewhere, and its reference matches the schema."""

import re
import runpy
import shlex

import pytest

import sim
from tests.support import ROOT, wattfolio

PAGES = sorted([*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")])


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_reference_is_what_the_schema_gives():
    folder = ROOT / "docs/reference"
    written = {page.name: page.read_text(encoding="utf-8") for page in folder.glob("*.md")}
    pages = runpy.run_path(str(folder / "generate.py"))["pages"]()
    assert written == pages, "run python docs/reference/generate.py"


def test_every_link_leads_somewhere_and_every_page_is_linked():
    reached = {ROOT / "README.md"}
    for page in PAGES:
        for path, anchor in re.findall(
            r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
        ):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}"
            reached.add(target)
    assert set(PAGES) <= reached


def test_the_files_that_the_guides_for_contributors_name_exist():
    code = [
        p
        for top in ("sim", "agents", "market", "decision", "tests", "docs", "benchmarks")
        for p in (ROOT / top).rglob("*")
    ]
    paths = [f"/{p.relative_to(ROOT).as_posix()}" for p in (*code, *ROOT.iterdir())]
    for page in ("docs/architecture.md", "docs/lessons.md", "CONTRIBUTING.md"):
        names = re.findall(r"`(\w[\w/-]*(?:/|\.py))`", (ROOT / page).read_text(encoding="utf-8"))
        assert names
        for name in names:
            assert any(path.endswith(f"/{name.rstrip('/')}") for path in paths), f"{page}: {name}"


def test_the_public_interface_is_documented_and_importable():
    text = (ROOT / "docs/studies.md").read_text(encoding="utf-8")
    for name in sim.__all__:
        assert getattr(sim, name).__doc__
        assert f"`{name}" in text


@pytest.mark.slow
def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(ROOT / "docs/tutorial.md"):
        if language == "toml":
            with (tmp_path / "my-market/study.toml").open("a", encoding="utf-8") as file:
                file.write(f"\n{text}")
        elif language == "python":
            exec(text, {})
        else:
            for line in text.splitlines():
                done = wattfolio(*shlex.split(line)[1:], cwd=tmp_path)
                assert done.returncode == 0, f"{line}\n{done.stderr}"
    # A seller who has sold forward is sheltered from a fall in price that nobody foresaw.
    assert (
        sim.open_results("results/hedge").ranking.set_index("alternative")["wald"].idxmax()
        == "Full"
    )


def test_the_strategy_in_the_manual():
    (code,) = (
        text for language, text in blocks(ROOT / "docs/strategies.md") if language == "python"
    )
    exec(code, names := {})
    assert (names["results"].market_power["lerner_index"] > 0).all()
