"""Describe the installed hqmm's interface as plain data.

To pin a release, run this file with that release installed:

    python tests/released/released_interface.py > tests/released/<version>/interface.json
"""

import argparse
import dataclasses
import inspect
import json
import pkgutil
from functools import reduce
from importlib import import_module
from operator import getitem

import yaml

PACKAGES = (
    "hqmm",
    "hqmm.classifier",
    "hqmm.inspection",
    "hqmm.processes",
    "hqmm.readers",
    "hqmm.theory",
)
DOCUMENTED_ELSEWHERE = (
    "hqmm.atomic",
    "hqmm.evaluation.advantage:advantage_verdict",
    "hqmm.kernels",
    "hqmm.kernels.likelihood",
    "hqmm.models.base:FORMAT_VERSION",
    "hqmm.models.storage",
    "hqmm.reporting:write_report",
    "hqmm.study.compare:compare",
    "hqmm.study.resources",
    "hqmm.study.scheduler",
    "hqmm.theory.checks:circuit_comparison",
    "hqmm.theory.checks:hankel_bounds",
    "hqmm.theory.examples:spin_edge_hmm",
)


def shown(default):
    if default is inspect.Parameter.empty:
        return None
    return "a function" if inspect.isfunction(default) else repr(default)


def parameters(function):
    """Each parameter's name, kind and default, in order."""
    return [
        [each.name, each.kind.name, shown(each.default)]
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


def attributes(value):
    """A class's public fields, properties and methods, without those of other libraries."""
    if not inspect.isclass(value):
        return []
    ours = [base for base in value.__mro__ if base.__module__.startswith("hqmm")]
    names = {name for base in ours for name in vars(base)}
    if dataclasses.is_dataclass(value):
        names |= {field.name for field in dataclasses.fields(value)}
    return sorted(name for name in names if not name.startswith("_"))


def public_values():
    """Everything that the docs name, by import path."""
    paths = [f"{name}:{each}" for name in PACKAGES for each in import_module(name).__all__]
    return {path: pkgutil.resolve_name(path) for path in (*paths, *DOCUMENTED_ELSEWHERE)}


def signatures():
    """The parameters of every public function, constructor and method, by import path."""
    found = {}
    for path, value in public_values().items():
        if not callable(value) or (inspect.isclass(value) and issubclass(value, Warning)):
            continue
        found[path] = parameters(value)
        for name, method in inspect.getmembers(value, inspect.isroutine):
            is_ours = (getattr(method, "__module__", None) or "").startswith("hqmm")
            if inspect.isclass(value) and is_ours and not name.startswith("_"):
                found[f"{path}.{name}"] = parameters(method)
    return found


def processes():
    """The parameters of every registered process."""
    from hqmm.processes import PROCESSES

    return {name: parameters(process) for name, process in PROCESSES.items()}


def flags():
    """For each subcommand and flag: whether it is required, its default and its choices."""
    from hqmm.cli.program import build_parser

    actions = build_parser()._actions
    (commands,) = (each for each in actions if isinstance(each, argparse._SubParsersAction))
    return {
        f"{command} {flag}": {
            "required": action.required,
            "takes_value": action.nargs != 0,
            "default": action.default,
            "choices": action.choices and list(action.choices),
        }
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings or [action.metavar]
    }


def config_keys():
    """Every key that a study's YAML may hold, as a dotted path."""
    from hqmm.study.shipped import SCHEMA

    schema = yaml.safe_load(SCHEMA.read_bytes())

    def walk(node, path):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            yield from walk(reduce(getitem, node["$ref"].split("/")[1:], schema), path)
        for key, child in node.get("properties", {}).items():
            yield ".".join((*path, key))
            yield from walk(child, (*path, key))
        for holder in ("additionalProperties", "items"):
            yield from walk(node.get(holder), (*path, "*"))
        for combiner in ("allOf", "anyOf", "oneOf"):
            for child in node.get(combiner, ()):
                yield from walk(child, path)

    return sorted(set(walk(schema, ())))


if __name__ == "__main__":
    parts = {"signatures": signatures(), "processes": processes(), "flags": flags()}
    parts["names"] = {path: attributes(value) for path, value in public_values().items()}
    parts["config_keys"] = dict.fromkeys(config_keys())
    blocks = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n }"
        for part, entries in parts.items()
    )
    print("{\n" + ",\n".join(blocks) + "\n}")
