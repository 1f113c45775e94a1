"""What a release offered, every later one offers.

`released/` has a file for each release, with a line for each thing that it added. Add lines for
what you add, and never change or remove one.
"""

import dataclasses
import inspect
import json
import re
import subprocess
import sys
import typing

import typer

import sim
import wattfolio
from sim.cli.program import cli
from tests.support import ROOT
from tests.support import wattfolio as command


def parameters(name, function):
    found = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, p in enumerate(found):
        place = "by keyword" if p.kind is p.KEYWORD_ONLY else f"at {position}"
        yield f"python {name}({p.name}{'' if p.default is p.empty else f'={p.default!r}'}) {place}"
    yield f"python {name} requires ({', '.join(p.name for p in found if p.default is p.empty)})"


def members(name, kind):
    if dataclasses.is_dataclass(kind) or "__init__" in vars(kind):
        yield from parameters(name, kind.__init__)
    for member, value in vars(kind).items():
        if inspect.isfunction(value) and not member.startswith("_"):
            yield from parameters(f"{name}.{member}", value)
        elif isinstance(value, property):
            yield f"python {name}.{member}"
    if issubclass(kind, Exception):
        yield from (f"python {name} is a {base.__name__}" for base in kind.__mro__[1:-3])


def python_names():
    for name in sim.__all__:
        yield f"python {name}"
        thing = getattr(sim, name)
        yield from members(name, thing) if inspect.isclass(thing) else parameters(name, thing)
    # Users get these from `check` and `examples`, without naming their classes.
    for name, given in (("a problem", sim.check("nowhere")[0]), ("an example", sim.examples()[0])):
        yield from (f"python {name} has {field.name}" for field in dataclasses.fields(given))


def choices(hint):
    inner = typing.get_args(hint)
    if typing.get_origin(hint) is typing.Literal:
        return inner
    return [choice for each in inner for choice in choices(each)]


def options(name, program):
    for position, p in enumerate(program.params):
        if p.param_type_name == "argument":
            yield f"command {name} argument {position}{'' if p.required else ' (optional)'}"
            continue
        takes = "flag" if p.is_flag else "values" if p.multiple else "value"
        for option in (*p.opts, *p.secondary_opts):
            yield f"command {name} {option} {takes} {'required' if p.required else repr(p.default)}"
        for choice in choices(typing.get_type_hints(inspect.unwrap(program.callback))[p.name]):
            yield f"command {name} {p.opts[0]} {choice}"


def commands():
    program = typer.main.get_command(cli)
    yield from options("wattfolio", program)
    for name, each in program.commands.items():
        yield f"command {name}"
        yield from options(name, each)


def reference():
    """Every key, column, result table and figure. Another test holds these pages to the schema."""
    for page in sorted((ROOT / "docs/reference").glob("*.md")):
        section = ""
        for line in page.read_text(encoding="utf-8").splitlines():
            if line.startswith("#"):
                section = re.sub(r'[#`"]| \(optional\)', "", line).strip()
            elif line.startswith("| In `summary.json`"):
                section = "Summary"
            elif cell := re.match(r"\| (?:\*\*|\[)?`([^`]+)`", line):
                yield f"reference {page.stem}: {section}: {cell[1]}"


def offered():
    return [*python_names(), *commands(), *reference()]


def released():
    files = (ROOT / "tests/released").glob("*.txt")
    return {line for file in files for line in file.read_text(encoding="utf-8").splitlines()}


def test_all_that_was_released_is_still_offered():
    assert sorted(released().difference(offered())) == []


def test_all_that_is_offered_is_on_record():
    assert sorted(set(offered()) - released()) == []


def test_wattfolio_has_the_same_objects_as_sim_and_no_others():
    assert wattfolio.__all__ == sim.__all__
    assert all(getattr(wattfolio, name) is getattr(sim, name) for name in sim.__all__)
    assert not hasattr(wattfolio, "commands") and not hasattr(wattfolio, "__path__")


def test_no_module_hides_a_public_name():
    """Importing a package `sim.run` would put it in the place of the function."""
    modules = {path.stem for path in (ROOT / "sim").iterdir() if any(path.rglob("*.py"))}
    modules |= {path.stem for path in (ROOT / "sim").glob("*.py")}
    assert "commands" in modules and not modules.intersection(sim.__all__)


def test_one_version_is_given_everywhere(tmp_path):
    version = wattfolio.__version__
    assert command("--version").stdout == f"wattfolio {version}\n"
    as_module = [sys.executable, "-m", "wattfolio", "--version"]
    assert subprocess.check_output(as_module, cwd=ROOT, text=True) == f"wattfolio {version}\n"
    sim.run("ranking-projects", out=tmp_path / "out")
    assert json.loads((tmp_path / "out/run.json").read_bytes())["versions"]["wattfolio"] == version
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.search("^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[1] == version
