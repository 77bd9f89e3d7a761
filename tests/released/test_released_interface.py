"""A program written against a release keeps working. Additions are allowed."""

import json
import pkgutil
from pathlib import Path

import pytest
from released import released_interface as current

import hqmm

RELEASES = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/interface.json"))
}
# The fixed default margin gave wrong verdicts. A margin that is passed keeps its meaning.
CORRECTED = {
    ("0.1.0", "hqmm.evaluation.advantage:advantage_verdict"): ["the default of margin was 0.005"],
    # scikit-learn needs y in second place. Lengths given there still work: see test_estimator.py.
    **{
        (version, f"hqmm:CategoricalHQMM.{method}"): ["lengths has moved"]
        for version in RELEASES
        for method in ("fit", "score")
    },
}
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def pinned(part):
    return [(version, key) for version, parts in RELEASES.items() for key in parts.get(part, ())]


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


def broken_calls(released, now):
    """The ways in which a call that suited the `released` parameters could fail or change."""
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(released):
        if kind in VARIADIC:
            if kind not in [each[1] for each in now]:
                yield f"no longer takes *{name}"
        elif name not in by_name:
            yield f"{name} is gone"
        elif kind != "KEYWORD_ONLY" and by_name[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default not in (None, by_name[name][2]):
            yield f"the default of {name} was {default}"
    old_names = {each[0] for each in released}
    for name, kind, default in now:
        if name not in old_names and default is None and kind not in VARIADIC:
            yield f"{name} is new and required"


def test_the_check_sees_each_kind_of_break():
    def breaks(function):
        released = current.parameters(lambda a, b=1, *, c=2: None)
        return list(broken_calls(released, current.parameters(function)))

    assert not breaks(lambda a, b=1, d=3, *, e=4, c=2: None)
    assert breaks(lambda a, b=1: None) == ["c is gone"]
    assert breaks(lambda a, d=3, b=1, *, c=2: None) == ["b has moved"]
    assert breaks(lambda a, b=5, *, c=2: None) == ["the default of b was 1"]
    assert breaks(lambda a, b=1, *, c=2, d: None) == ["d is new and required"]


@pytest.mark.parametrize(("version", "path"), pinned("signatures"))
def test_functions_take_the_same_arguments(version, path):
    then = RELEASES[version]["signatures"][path]
    now = current.parameters(pkgutil.resolve_name(path))
    assert list(broken_calls(then, now)) == CORRECTED.get((version, path), [])


@pytest.mark.parametrize(("version", "path"), pinned("names"))
def test_names_import_and_keep_their_attributes(version, path):
    now = current.attributes(pkgutil.resolve_name(path))
    assert not set(RELEASES[version]["names"][path]) - set(now)


def test_processes_take_the_same_parameters(release):
    now = current.processes()
    for name, released in release["processes"].items():
        assert not list(broken_calls(released, now[name])), name


def test_flags_keep_their_meaning(release):
    now = current.flags()
    assert not release["flags"].keys() - now.keys()
    for flag, released in release["flags"].items():
        assert now[flag]["takes_value"] == released["takes_value"], flag
        assert now[flag]["default"] == released["default"], flag
        assert now[flag]["required"] <= released["required"], flag
        if now[flag]["choices"]:
            assert set(released["choices"]) <= set(now[flag]["choices"]), flag
    commands = {flag.split()[0] for flag in release["flags"]}
    added = [flag for flag in now.keys() - release["flags"] if flag.split()[0] in commands]
    assert not [flag for flag in added if now[flag]["required"]]


def test_config_keys_remain(release):
    assert not release["config_keys"].keys() - set(current.config_keys())


def test_results_keep_their_fields(tmp_path):
    (tmp_path / "data.txt").write_text("a b b a\nb a b b\n")
    data = hqmm.read_sequences(tmp_path / "data.txt")
    assert [each.tolist() for each in data.sequences] == [[0, 1, 1, 0], [1, 0, 1, 1]]
    assert data.alphabet == ("a", "b")
    assert "2 sequences" in data.describe()
    result = hqmm.fit_ngram(data.sequences, 1)
    assert result.converged and not result.resumed and result.seconds >= 0
    last = result.history[-1]
    assert last.seconds >= 0 and last.evaluations >= 0 and last.log_likelihood < 0
    form = result.model.operator_form()
    assert form.readout @ form.operators.sum(axis=0) @ form.initial == pytest.approx(1)
