"""The manual's examples give what they show, and its reference leaves nothing out."""

import argparse
import doctest
import inspect
import re
import subprocess
from pathlib import Path

import pytest

import hqmm as package
from hqmm.cli.program import COMMANDS, build_parser
from hqmm.cli.reading_options import add_reading_flags

ROOT = Path(__file__).parents[2]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def run_python(block, names):
    test = doctest.DocTestParser().get_doctest(block, names, "example", None, 0)
    report = []
    result = doctest.DocTestRunner(optionflags=FLAGS).run(
        test, out=report.append, clear_globs=False
    )
    assert not result.failed, "".join(report)
    names.update(test.globs)


def run_shell(block, hqmm):
    for line, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", block, re.MULTILINE):
        if not line.startswith("hqmm "):
            subprocess.run(line, shell=True, check=True)
            continue
        status, out, err = hqmm(line.removeprefix("hqmm "))
        assert status == 0, err
        assert doctest.OutputChecker().check_output(shown.rstrip() + "...", err + out, FLAGS), (
            err + out
        )


@pytest.mark.parametrize(
    "name",
    [
        "tutorial",
        "controlled-qubit",
        "command-line",
        "classification",
        "files",
        "api",
        "physical-models",
        "gates",
        "events",
        "values",
    ],
)
def test_examples_give_what_they_show(hqmm, name):
    blocks = re.findall(r"```(pycon|console)\n(.*?)```", page(name), re.DOTALL)
    assert blocks
    names = {}
    for language, block in blocks:
        if language == "pycon":
            run_python(block, names)
        else:
            run_shell(block, hqmm)
    if name == "tutorial":
        assert Path("spin.txt").read_text() == (ROOT / "data/examples/spin.txt").read_text()


def flags_in(text):
    """The flags in inline code. An example that merely uses one does not describe it."""
    spans = re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.DOTALL))
    return set(re.findall(r"--[a-z][a-z-]+", " ".join(spans)))


def flags_of(parser):
    return {flag for flag in parser._option_string_actions if flag.startswith("--")}


def about(command):
    """The command's section, the shared options that name it, and the page that it links to."""
    manual = page("command-line")
    row = re.search(rf"^\| `hqmm {command}\b.*", manual, re.MULTILINE)[0]
    shared = re.findall(rf"^\| (`--[^|]*)\|[a-z, ]*\b{command}\b[a-z, ]*\|", manual, re.MULTILINE)
    section = manual.partition(f"\n## {command}\n")[2].partition("\n## ")[0]
    return "\n".join([section, *shared, *map(page, re.findall(r"\]\(([\w-]+)\.md", row))])


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_is_described_with_its_command(command):
    add_reading_flags(reading := argparse.ArgumentParser())
    flags = flags_of(build_parser()._subparsers._group_actions[0].choices[command])
    flags -= {"--help", "--json", "--output"}
    if flags_of(reading) - {"--help"} <= flags:
        flags -= flags_of(reading) & flags_in(page("files"))
    assert not flags - flags_in(about(command))


def test_another_commands_flag_does_not_count():
    assert "--checkpoint" in flags_in(about("fit")) - flags_in(about("compare"))
    assert "--burn-in" in flags_in(about("score")) - flags_in(about("sample"))


@pytest.mark.parametrize("name", package.__all__)
def test_every_public_name_is_introduced(name):
    assert re.search(rf"(`|`hqmm\.|^){name}[`(]", page("api"), re.MULTILINE)


@pytest.mark.parametrize("name", ["fit", "fit_ngram", "CategoricalHQMM"])
def test_a_signature_in_the_manual_is_the_real_one(name):
    (shown,) = re.findall(rf"^{name}\((.*?)\)$", page("api"), re.MULTILINE | re.DOTALL)
    function = getattr(package, name)
    names = list(inspect.signature(function).parameters)
    assert re.findall(r"(?:^|,\s+)(\w+)", shown) == names
