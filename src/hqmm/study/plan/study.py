"""A checked config as experiments and models, and the settings of each job.

A job's settings are all that its result depends on besides its input files. Snakemake reruns a job
when they change, so nothing about other jobs may enter them.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from hqmm.learners.registry import METHODS
from hqmm.models.registry import FAMILIES
from hqmm.study.plan.config import DATA_PLACEHOLDER, SOURCE_KEYS, Config, blaming, merge, unknown
from hqmm.study.plan.physical import PHYSICAL_METHODS

DEFAULTS: Config = {
    "seed": 0,
    "replicates": 1,
    "theory": False,
    "rescore": False,
    "burn_in": 0,
    "sampling": {"train": 20, "validation": 0, "test": 10, "length": 3000},
    "split": {"validation": 0.2, "test": 0.2, "blocks": 100},
    "effort": {},
    "experiments": {},
    "inputs": None,
    "margin": None,
    "measure": None,
    "validate": None,
    "exact_sizes": False,
}
_INHERITED = (
    *("burn_in", "sampling", "split", "inputs", "margin", "measure"),
    *("validate", "exact_sizes"),
)


@dataclass(frozen=True)
class Row:
    """One model to learn."""

    method: str
    effort: float
    states: int | None = None
    kraus: int | None = None
    order: int | None = None
    validate: bool | None = None  # None leaves it to the method
    name: str | None = None  # only a physical method has these two
    options: Config | None = field(default=None, hash=False)

    @property
    def family(self) -> str:
        """For a physical method, the family that the job's resources are estimated by."""
        return "hqmm" if self.name else METHODS[self.method].family

    @property
    def files(self) -> list[str]:
        """The files that the fit reads, besides its data."""
        return PHYSICAL_METHODS[self.method].files(self.options or {}) if self.name else []

    @property
    def label(self) -> str:
        """The row's identity, and its file name: `gradient-n2-w1`."""
        sizes = {"n": self.states, "w": self.kraus, "order": self.order}
        parts = [f"{letter}{size}" for letter, size in sizes.items() if size is not None]
        return self.name or "-".join([self.method, *parts])


@dataclass(frozen=True)
class Experiment:
    """One kind of data, from a file or else from a process, and the models to learn on it."""

    name: str
    title: str
    description: str
    paper_table: int | None
    process: str | None
    parameters: Config
    sources: dict[str, Config]  # "source" and "test_source", each {path, options}
    burn_in: int
    sampling: Config
    split: Config
    rows: dict[str, Row]  # by label
    exact_sizes: bool = False  # whether no smaller model may stand in for one
    inputs: str | None = None  # "position", or None for whatever the file holds
    margin: float | None = None
    measure: str | None = None  # the unit in which the report shows the results
    references: dict[str, float] = field(default_factory=dict)  # published values, by label
    cites: str | None = None  # who published them

    @property
    def has_test(self) -> bool:
        if not self.sources:
            return self.sampling["test"] > 0
        return "test_source" in self.sources or self.split["test"] > 0

    @property
    def files(self) -> list[str]:
        return sorted({source["path"] for source in self.sources.values()})


class Study:
    """The jobs that a config asks for. `config` must have passed the schema."""

    def __init__(self, config: Config) -> None:
        self.config = config = merge(DEFAULTS, config)
        self.name: str = config["name"]
        self.seed: int = config["seed"]
        self.replicates: int = config["replicates"]
        self.calibration: dict[str, Config] = config.get("calibration", {})
        self.classification = {
            name: _task(name, task, config)
            for name, task in config.get("classification", {}).items()
        }
        self.experiments: dict[str, Experiment] = {}
        for name in config.get("only") or config["experiments"]:
            if name not in config["experiments"]:
                raise ValueError(f"only: {unknown('experiment', name, config['experiments'])}")
            with blaming(f"experiments.{name}"):
                self.experiments[name] = _experiment(name, config)

    @property
    def files(self) -> list[str]:
        """The files that the jobs read."""
        files = [task["source"]["path"] for task in self.classification.values()]
        for entry in self.experiments.values():
            files += [*entry.files, *(file for row in entry.rows.values() for file in row.files)]
        return files

    def datasets(self) -> Iterator[tuple[str, int]]:
        """Yield (experiment, replicate). A file is one data set, however many are asked for."""
        for name, entry in self.experiments.items():
            for replicate in range(1 if entry.sources else self.replicates):
                yield name, replicate

    def fits(self) -> Iterator[tuple[str, int, str]]:
        """Yield (experiment, replicate, label)."""
        for experiment, replicate in self.datasets():
            for label in self.experiments[experiment].rows:
                yield experiment, replicate, label

    def fit_groups(self, experiment: str) -> dict[str, list[str]]:
        """Return each method's labels, smallest model first, so that fits can share a search."""
        groups: dict[str, list[str]] = {}
        rows = self.experiments[experiment].rows.values()
        for row in sorted(rows, key=lambda row: (row.states or row.order or 0, row.kraus or 0)):
            groups.setdefault(row.method, []).append(row.label)
        return groups

    def calibration_settings(self, source: str) -> Config:
        seed = self.job_seed("calibrate", source)
        return _sorted({**self.calibration[source], "source": source, "seed": seed})

    def classifiers(self) -> list[tuple[str, str]]:
        """Return (task, classifier) for each job of the `classification` section."""
        tasks = self.classification.items()
        return [(name, classifier) for name, task in tasks for classifier in task["classifiers"]]

    def classify_settings(self, task: str, classifier: str) -> Config:
        entry = self.classification[task]
        options = entry["classifiers"][classifier]
        return {
            "task": task,
            "classifier": classifier,
            "source": entry["source"],
            "options": {
                key: options[key] for key in sorted(options.keys() - {"title", "reference"})
            },
            "folds": entry["folds"],
            "seed": self.job_seed("classify", task),
        }

    def job_seed(self, *identity: str | int) -> int:
        """Return a 63-bit seed that depends on the study's seed and `identity` alone."""
        text = json.dumps([self.seed, *map(str, identity)])
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8]) >> 1

    def process_settings(self, experiment: str) -> Config:
        entry = self.experiments[experiment]
        seed = self.job_seed("process", experiment)
        return {"name": entry.process, "parameters": _sorted(entry.parameters), "seed": seed}

    def sample_settings(self, experiment: str, replicate: int | str) -> Config:
        entry = self.experiments[experiment]
        sampling = entry.sampling
        splits = {
            split: (sampling[split], self.job_seed("sample", experiment, replicate, split))
            for split in ("train", "validation", "test")
        }
        return {"splits": splits, "length": sampling["length"], "inputs": entry.inputs}

    def split_settings(self, experiment: str) -> Config:
        entry = self.experiments[experiment]
        seed = self.job_seed("split", experiment)
        return {**entry.split, "burn_in": entry.burn_in, "inputs": entry.inputs, "seed": seed}

    def learn_settings(self, experiment: str, replicate: int | str, label: str) -> Config:
        entry = self.experiments[experiment]
        seed = self.job_seed("learn", experiment, replicate, entry.rows[label].method)
        shared = {"burn_in": entry.burn_in, "exact_size": entry.exact_sizes, "seed": seed}
        return {"row": dict(vars(entry.rows[label])), **shared}

    def evaluate_settings(self, experiment: str, replicate: int | str) -> Config:
        burn_in = self.experiments[experiment].burn_in
        return {"experiment": experiment, "replicate": int(replicate), "burn_in": burn_in}

    def rescored_experiments(self) -> list[Experiment]:
        """Return the experiments whose source also holds the authors' saved models."""
        entries = self.experiments.values() if self.config["rescore"] else []
        return [entry for entry in entries if entry.sources and entry.paper_table]

    def description(self) -> Config:
        """Return the content of study.json, without provenance. Files go by name, not by path."""
        config = json.loads(json.dumps(self.config, default=str))
        config.pop("data", None)
        config["experiments"] = {name: config["experiments"][name] for name in self.experiments}
        entries = [*config["experiments"].values(), *config.get("classification", {}).values()]
        for entry, key in product(entries, SOURCE_KEYS):
            if key in entry:
                entry[key]["path"] = Path(entry[key]["path"]).name
        for models in (each for entry in entries for each in entry.get("models", ())):
            if "build" in (options := models.get("options", {})):
                options["build"] = Path(options["build"]).name
        return {
            "name": self.name,
            "title": config.get("title", self.name),
            "seed": self.seed,
            "replicates": self.replicates,
            "theory": config["theory"],
            "rescored": bool(self.rescored_experiments()),
            "experiments": {name: _describe(entry) for name, entry in self.experiments.items()},
            "calibration": config.get("calibration", {}),
            "classification": config.get("classification", {}),
            "config": config,
        }


def _experiment(name: str, config: Config) -> Experiment:
    shared = {key: config[key] for key in _INHERITED}
    entry = merge(shared, config["experiments"][name])
    sources = {key: _source(entry[key], config.get("data")) for key in SOURCE_KEYS if key in entry}
    if not sources and "process" not in entry:
        raise ValueError("needs a `process` to sample or a `source` file to read")
    if not sources and entry["burn_in"] >= entry["sampling"]["length"]:
        raise ValueError(
            f"burn_in is {entry['burn_in']}, which leaves nothing to score in sequences of "
            f"length {entry['sampling']['length']}"
        )
    held_out = entry["split"]["validation"] + entry["split"]["test"]
    if held_out >= 1 and "test_source" not in sources:
        raise ValueError(f"split: validation and test add up to {held_out:g}, leaving no training")
    if entry["measure"] in ("misfit", "squared_error") and (
        entry["split"].get("by") != "inputs" or "source" not in sources
    ):
        raise ValueError(
            f"`measure: {entry['measure']}` needs one `source` file and `split: {{by: inputs}}`"
        )
    if (references := _references(entry["models"])) and not entry["measure"]:
        raise ValueError("a `reference` needs a `measure`, which is its unit")
    return Experiment(
        name=name,
        title=entry.get("title", name),
        description=entry.get("description", ""),
        paper_table=entry.get("paper_table"),
        process=entry.get("process"),
        parameters=entry.get("parameters", {}),
        sources=sources,
        burn_in=entry["burn_in"],
        sampling=entry["sampling"],
        split=entry["split"],
        rows=model_rows(entry["models"], config["effort"], entry["validate"]),
        exact_sizes=entry["exact_sizes"],
        inputs=entry["inputs"],
        margin=entry["margin"],
        measure=entry["measure"],
        references=references,
        cites=entry.get("cites"),
    )


def _references(entries: list[Config]) -> dict[str, float]:
    """Return the published value of each model that has one, by label."""
    references: dict[str, Any] = {}
    for models in (models for models in entries if "reference" in models):
        labels, values = list(model_rows([models], {}, None)), _listed(models["reference"])
        if len(values) != len(labels):
            raise ValueError(
                f"models: `reference` needs one value for each of {', '.join(labels)}, got {values}"
            )
        references |= dict(zip(labels, values, strict=True))
    return {label: value for label, value in references.items() if value is not None}


def _task(name: str, task: Config, config: Config) -> Config:
    """Return an entry of the `classification` section, with its defaults and its file."""
    with blaming(f"classification.{name}"):
        for options in task["classifiers"].values():
            sizes = options.keys() & {"method", "states", "kraus", "order"}
            model_rows([{key: options[key] for key in sizes}], {}, None)
        return {"folds": 5, **task, "source": _source(task["source"], config.get("data"))}


def _source(source: Config, data: str | None) -> Config:
    path = source["path"]
    if path.startswith(DATA_PLACEHOLDER):
        if not data:
            raise ValueError(
                f"name the folder that holds {Path(path).name}: `make ... DATA=FOLDER`, "
                "`hqmm reproduce --data FOLDER` or `snakemake --config data=FOLDER`"
            )
        path = f"{data}/{path.removeprefix(DATA_PLACEHOLDER)}"
    return {"path": path, "options": _sorted(source.get("options", {}))}


def size_keys(method: str) -> tuple[str, ...]:
    """Return the keys of a `models` entry that give the size of this method's models."""
    if method not in METHODS:
        raise ValueError(unknown("method", method, [*METHODS, *PHYSICAL_METHODS]))
    traits = FAMILIES[METHODS[method].family].traits
    if not traits.has_hidden_states:
        return ("order",)
    return ("states", "kraus") if traits.has_kraus_rank else ("states",)


def model_rows(entries: list[Config], efforts: Config, validate: bool | None) -> dict[str, Row]:
    """Return the models that a `models` list asks for, by label."""
    rows: dict[str, Row] = {}
    for row in (row for models in entries for row in _rows(models, efforts, validate)):
        if row.label in rows:
            raise ValueError(f"models: {row.label} is listed twice")
        rows[row.label] = row
    return rows


def _rows(models: Config, efforts: Config, validate: bool | None) -> Iterator[Row]:
    """Yield every combination of an entry's methods and sizes."""
    for method in _listed(models["method"]):
        if method in PHYSICAL_METHODS:
            yield _physical_row(method, models)
            continue
        keys = size_keys(method)
        if keys[0] not in models:
            raise ValueError(f"models: method {method!r} needs `{keys[0]}`")
        for key in sorted(models.keys() - {"method", "effort", "validate", "reference", *keys}):
            raise ValueError(f"models: method {method!r} takes no `{key}`")
        effort = float(models.get("effort") or efforts.get(method, 1))
        for sizes in product(*(_listed(models.get(key, 1)) for key in keys)):
            size = dict(zip(keys, sizes, strict=True))
            yield Row(method, effort, **size, validate=models.get("validate", validate))


def _physical_row(method: str, models: Config) -> Row:
    """Its name stands for its method in the results, since such fits need not differ in size."""
    for key in sorted(models.keys() - {"method", "name", "options", "reference"}):
        raise ValueError(f"models: method {method!r} takes no `{key}`")
    if isinstance(models["method"], list):  # the schema checks the options of a single method
        raise ValueError(f"models: method {method!r} needs an entry of its own, with no list")
    if (name := models.get("name", method)) in (*METHODS, "true"):
        raise ValueError(f"models: the name {name!r} is that of a method; choose another")
    return Row(method, 1.0, name=name, options=_sorted(models.get("options", {})))


def _describe(entry: Experiment) -> Config:
    return {
        "title": entry.title,
        "description": entry.description,
        "process": entry.process,
        "parameters": entry.parameters,
        "source": Path(entry.sources["source"]["path"]).name if entry.sources else None,
        "paper_table": entry.paper_table,
        "burn_in": entry.burn_in,
        "inputs": entry.inputs,
        "margin": entry.margin,
        "measure": entry.measure,
        "references": entry.references,
        "cites": entry.cites,
        "has_test": entry.has_test,
        "models": [
            {"family": row.family, "method": row.method, "n": row.states, "w": row.kraus}
            | ({} if row.order is None else {"order": row.order})
            | ({} if row.name is None else {"name": row.name})
            for row in entry.rows.values()
        ],
    }


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _sorted(mapping: Config) -> Config:
    """Reordering keys in the YAML must not look like a change of settings."""
    return {key: mapping[key] for key in sorted(mapping, key=str)}
