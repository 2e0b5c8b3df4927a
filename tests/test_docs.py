import doctest
import importlib
import json
import re
import shlex
import sys
import types
from pathlib import Path

import pytest
from click.testing import CliRunner
from support import ROOT

import tnnafqa as tq
from tnnafqa.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = [path for path in sorted((ROOT / "tnnafqa").rglob("*.py")) if ">>> " in path.read_text()]


def examples(page):
    """(language, text) for each Python block, and for each command that needs no cluster."""
    for language, text in re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language == "python":
            yield language, text
        elif "--scheduler" not in text:
            yield from ((language, line) for line in text.splitlines() if line.startswith("tnnafqa "))


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", script)
    for language, text in examples(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), vars(script))
        else:
            outcome = CliRunner().invoke(main, shlex.split(text, comments=True)[1:], catch_exceptions=False)
            assert outcome.exit_code == 0, f"{text}\n{outcome.output}"


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_docstring_examples(source):
    name = ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", Path(path).read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_references_are_complete():
    api, cli = ((ROOT / "docs" / name).read_text() for name in ("api.md", "cli.md"))
    assert [name for name in tq.__all__ if name[0] != "_" and not re.search(rf"\b{name}\b", api)] == []
    assert [name for name in main.commands if f"`{name}" not in cli] == []
    flags = [option.opts[0] for option in main.commands["run"].params[1:]]
    assert [flag for flag in flags if f"`{flag}`" not in cli] == []


def test_the_readmes_first_command_gives_its_figures_and_no_warning():
    readme = (ROOT / "README.md").read_text()
    arguments = shlex.split(re.search(r"\.venv/bin/tnnafqa (.*)", readme)[1])
    found = json.loads(CliRunner().invoke(main, [*arguments, "--json"], catch_exceptions=False).stdout)
    assert found["warnings"] == {}
    assert f"r = {found['ratio'][-1]:.3f}, which is" in readme
    assert f"r = {found['on_device']['ratio'][-1]:.3f} that" in readme
