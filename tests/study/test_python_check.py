"""`make install` says at once what would make it fail."""

import sys
import tomllib

import check_python
import pytest

from hqmm.study.shipped import ROOT


def message_on(monkeypatch, version, compiler):
    monkeypatch.setattr(sys, "version_info", version)
    for variable in ("CC", "CXX"):
        monkeypatch.setenv(variable, compiler)
    try:
        return check_python.main()
    except SystemExit as stop:
        return stop.code


@pytest.mark.parametrize("minor", [9, 10, 15])
def test_an_unsupported_python_is_named(monkeypatch, minor):
    assert f"3.11 to 3.14, and this is 3.{minor}" in message_on(monkeypatch, (3, minor), "true")


@pytest.mark.parametrize("compiler", ["no-such-compiler", "false"])
def test_a_compiler_is_asked_for_only_where_pip_needs_one(monkeypatch, compiler):
    assert "compiler" in message_on(monkeypatch, (3, 14), compiler)
    assert message_on(monkeypatch, (3, 13), compiler) is None
    assert message_on(monkeypatch, (3, 14), "true") is None


def test_the_package_and_ci_name_the_same_pythons():
    (_, oldest), (_, newest) = check_python.OLDEST, check_python.NEWEST
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["requires-python"] == f">=3.{oldest},<3.{newest + 1}"
    assert f"python=3.{newest} " in (ROOT / ".ci/run").read_text()
