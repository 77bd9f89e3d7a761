"""Read a study's YAML, apply `extends` and overrides, and hold it to the schema."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError, validators

from hqmm.study.shipped import SCHEMA, find_study

Config = dict[str, Any]

SOURCE_KEYS = ("source", "test_source")
DATA_PLACEHOLDER = "{data}/"
_TEXT_KEYS = ("name", "title", "data")

# JSON Schema takes 2.0 for an integer, which would then reach file names and `range`.
_Validator = validators.extend(
    Draft202012Validator,
    type_checker=Draft202012Validator.TYPE_CHECKER.redefine_many(
        {
            "integer": lambda _, value: type(value) is int,
            "number": lambda _, value: type(value) in (int, float) and value == value,
        }
    ),
)


class _Loader(yaml.SafeLoader):
    """YAML in which a repeated key is an error, not a silent replacement."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if key.value in keys[:index]:
                raise yaml.MarkedYAMLError(
                    problem=f"the key {key.value!r} appears twice", problem_mark=key.start_mark
                )
        return super().construct_mapping(node, deep)


def read_config(files: Sequence[str | Path], overrides: Iterable[str] = ()) -> Config:
    """Return the checked config of `files` (later ones win), then of `key=value` overrides.

    Paths in a file are relative to that file, and come back absolute.
    """
    config: Config = {}
    for file in files:
        path = find_study(file)
        config = merge(config, _read_file(path, ()))
        config.setdefault("name", path.stem)
    for override in overrides:
        key, _, text = override.partition("=")
        value = text if key in _TEXT_KEYS else parse_yaml(text, f"--config {key}")
        config = merge(config, _with_absolute_paths({key: value}, Path.cwd()))
    check_schema(config)
    return config


def merge(base: Config, changes: Config) -> Config:
    """Merge mappings key by key. Anything else, lists too, is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = merge(base[key], value) if both else value
    return merged


def check_schema(config: Config) -> None:
    """Raise a `ValueError` that names the first wrong key or value."""
    validator = _Validator(yaml.safe_load(SCHEMA.read_bytes()))
    # A misspelt key also shows as a missing one; the misspelling is the better message.
    errors = sorted(
        validator.iter_errors(config), key=lambda error: error.validator != "additionalProperties"
    )
    if errors:
        place = ".".join(str(part) for part in errors[0].absolute_path) or "the study"
        raise ValueError(f"{place}: {_explain(errors[0])}")


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Begin the message of any `ValueError` in this block with its place in the config."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is not one of `known`, and which one may have been meant."""
    choices = list(known)
    close = difflib.get_close_matches(str(name), choices, n=1)
    hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(choices) or 'none'}"
    return f"unknown {kind} {name!r}; {hint}"


def _explain(error: ValidationError) -> str:
    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        key = next(key for key in instance if key not in schema["properties"])
        return unknown("key", key, schema["properties"])
    if error.validator == "pattern":
        return f"{instance!r} is not allowed: {schema['description']}"
    return error.message


def _read_file(path: Path, children: tuple[Path, ...]) -> Config:
    if path in children:
        raise ValueError(f"{path}: `extends` leads back to this file")
    config = parse_yaml(path.read_bytes(), str(path))
    if not isinstance(config, dict):
        raise ValueError(f"{path}: a study is a mapping of keys to values, got {config!r}")
    config = _with_absolute_paths(config, path.parent)
    if "extends" not in config:
        return config
    base = _read_file(find_study(str(config.pop("extends")), path.parent), (*children, path))
    for key in ("name", "title"):  # an inherited name would overwrite the other study's folder
        base.pop(key, None)
    return merge(base, config)


def parse_yaml(text: str | bytes, origin: str) -> Any:
    """Return the value of YAML text. An error names `origin` and the line."""
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ValueError(f"{origin}{line}: {error.problem}") from None
    except yaml.YAMLError:
        raise ValueError(f"{origin}: not YAML text in UTF-8 or UTF-16") from None


def _with_absolute_paths(config: Config, folder: Path) -> Config:
    """Also write `source: file` out as `source: {path: file}`. The schema judges the rest."""

    def absolute(path: Any) -> Any:
        if not isinstance(path, str) or not path or path.startswith(DATA_PLACEHOLDER):
            return path
        return str((folder / Path(path).expanduser()).resolve())

    if "data" in config:
        config["data"] = absolute(config["data"])
    sections = [config.get(name) for name in ("experiments", "classification")]
    for experiment in (
        each for part in sections if isinstance(part, dict) for each in part.values()
    ):
        for key in SOURCE_KEYS if isinstance(experiment, dict) else ():
            if isinstance(experiment.get(key), str):
                experiment[key] = {"path": experiment[key]}
            if isinstance(experiment.get(key), dict) and "path" in experiment[key]:
                experiment[key]["path"] = absolute(experiment[key]["path"])
        with suppress(AttributeError, TypeError):
            for options in (entry.get("options", {}) for entry in experiment.get("models", [])):
                path, colon, function = options.get("build", "").rpartition(":")
                if path:
                    options["build"] = absolute(path) + colon + function
    return config
