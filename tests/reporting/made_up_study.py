"""A study folder of realistic size, with made-up scores and no learning."""

import json
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import hqmm
from hqmm import processes
from hqmm.evaluation.model_key import KEY_COLUMNS, ModelKey
from hqmm.learners.registry import METHODS

PRINTED = Path(__file__).resolve().parents[2] / "data" / "printed_tables.csv"
AWKWARD = r"=<b>&amp; $x^{2$ 50% #1_a|b \input{x} ~[y](z) *é* {{ 7*7 }} 日本"
LENGTH = 2000


class MadeUp(NamedTuple):
    """An experiment: each method's mean DA by states, or by (states, Kraus operators)."""

    title: str
    n_symbols: int
    true_da: float
    models: dict
    process: str | None = None
    paper_table: int | None = None
    parameters: dict | None = None
    splits: tuple = ("train", "test")
    inputs: str | None = None
    weighted: bool = False


_HANDWRITTEN_SIZES = [(2, 1), (3, 1), (4, 1), (5, 1), (5, 2), (5, 3), (5, 5), (6, 1), (6, 2)]
_OWN_DATA = {
    "gradient": {(2, 1): 0.1280, (2, 2): 0.1277, (3, 1): 0.1276, (4, 1): 0.1274},
    "edge_hmm": {2: 0.0425, 3: 0.0780, 4: 0.1277, 6: 0.1273},
    "baum_welch": {2: 0.0328, 3: 0.0530, 4: 0.0822, 6: 0.1276},
    "counts": {1: 0.0, 6: 0.1275, 36: 0.1240},
}
_THREE_SPLITS = ("train", "validation", "test")
# fmt: off
EXPERIMENTS = {
    "clock": MadeUp("Probability clock", 2, 0.1620, {
        "gradient": {(2, 1): 0.1619}, "givens": {(2, 1): 0.1619},
        "edge_hmm": {2: 0.083, 3: 0.129, 4: 0.152, 8: 0.1614},
        "baum_welch": {2: 0.083, 4: 0.143, 8: 0.1612},
    }, "clock", 2),
    "monras": MadeUp("Monras model", 4, 0.2527, {
        "gradient": {(2, 1): 0.2525, (2, 2): 0.2524}, "givens": {(2, 1): 0.2525, (2, 2): 0.252},
        "edge_hmm": {2: 0.1233, 3: 0.2189, 4: 0.2524},
        "baum_welch": {2: 0.0975, 3: 0.1410, 4: 0.2525},
    }, "monras", 3),
    "spin": MadeUp("Spin model", 6, 0.1282, {
        "gradient": {(2, 1): 0.1280}, "givens": {(2, 1): 0.1220},  # a fit that failed
        "edge_hmm": {2: 0.0425, 3: 0.0780, 4: 0.1279},
        "baum_welch": {2: 0.0296, 3: 0.049, 4: 0.080, 5: 0.094, 6: 0.1279},
    }, "spin", 4),
    "handwritten": MadeUp("Hand-written HMM", 6, 0.1848, {
        "gradient": dict(zip(_HANDWRITTEN_SIZES, [
            0.1644, 0.1787, 0.1815, 0.1809, 0.1824, 0.1828, 0.1822, 0.1815, 0.1834,
        ], strict=True)),
        "givens": dict(zip(_HANDWRITTEN_SIZES, [
            0.1621, 0.1708, 0.1725, 0.1690, 0.1810, 0.1816, 0.1822, 0.1700, 0.1810,
        ], strict=True)),
        "edge_hmm": {2: 0.1340, 3: 0.1715, 4: 0.1805, 5: 0.1826, 6: 0.1841},
        "baum_welch": {2: 0.1283, 3: 0.1558, 4: 0.1672, 5: 0.1758, 6: 0.1846},
    }, "handwritten", 5),
    "haar_2_4_1": MadeUp("Haar-random HQMM (2, 4, 1)", 4, 0.11, {
        "gradient": {(2, 1): 0.1099},
        "edge_hmm": {2: 0.07, 4: 0.101, 8: 0.1090},
        "baum_welch": {2: 0.05, 4: 0.09, 8: 0.103, 12: 0.106},
        "hmmlearn": {2: 0.05, 4: 0.085},
    }, "haar", parameters={"n_states": 2, "n_symbols": 4, "n_kraus": 1}),
    "qubit": MadeUp("Driven qubit", 2, 0.5, {
        "gradient": {(2, 1): 0.4999}, "baum_welch": {2: 0.48},
    }, "driven_qubit"),
    # Users' files: one with a name like a number, one of counted shots, one with nothing held out.
    "007": MadeUp(AWKWARD, 6, 0.1282, _OWN_DATA, splits=_THREE_SPLITS),
    "shots": MadeUp("Shots", 6, 0.1282, _OWN_DATA, splits=_THREE_SPLITS, inputs="given",
                    weighted=True),
    "aligned": MadeUp("Aligned records", 6, 0.1282, _OWN_DATA, splits=("train",),
                      inputs="position"),
}
# fmt: on
N_INPUTS = 3


def write_study(folder, names=tuple(EXPERIMENTS), replicates=1, experiments=EXPERIMENTS):
    (folder / "models").mkdir(parents=True)
    rows = {"results": [], "scores": [], "histories": [], "timings": []}
    described = {}
    for name in names:
        made_up = experiments[name]
        described[name] = {
            "title": made_up.title,
            "description": f"A description of {made_up.title}.",
            "process": made_up.process,
            "source": None if made_up.process else f"{made_up.title}.txt",
            "paper_table": made_up.paper_table,
            "has_test": "test" in made_up.splits,
            "inputs": made_up.inputs,
        }
        for replicate in range(replicates if made_up.process else 1):
            _add_rows(folder, rows, {"experiment": name, "replicate": replicate}, made_up)
    for table, records in rows.items():
        pd.DataFrame(records).astype({"w": "Int64"}).to_csv(folder / f"{table}.csv", index=False)
    shutil.copy(PRINTED, folder / "printed.csv")
    settings = {
        "name": "made_up",
        "title": AWKWARD,
        "seed": 2018,
        "replicates": replicates,
        "experiments": described,
        "config": {"title": AWKWARD, "burn_in": 0},
        "provenance": {"commit": "0123abc", "versions": {"numpy": np.__version__}},
    }
    (folder / "study.json").write_text(json.dumps(settings))
    return folder


def add_calibration(folder):
    """Sources with the given numbers of each verdict, and one with 47 of 50 intervals covering."""
    sources = {
        ("Random unifilar machine", "classical"): (1, 15, 4),
        ("007", "classical"): (0, 18, 2),
        (AWKWARD, "quantum"): (9, 0, 1),
    }
    outcomes = ("advantage", "no advantage", "too little data to tell")
    rows = [
        {"source": f"source_{index}", "title": title, "truth": truth, "outcome": outcome}
        for index, ((title, truth), counts) in enumerate(sources.items())
        for outcome in np.repeat(outcomes, counts)
    ]
    subjects = {"source": "subjects", "title": "Ten subjects", "truth": "coverage"}
    rows += [subjects | {"covered": int(i > 2), "covered_by_test_interval": 1} for i in range(50)]
    pd.DataFrame(rows).to_csv(folder / "calibration.csv", index=False)
    change_settings(folder, lambda settings: settings.update(calibration={"sources": 4}))


def change_settings(folder, change):
    settings = json.loads((folder / "study.json").read_text())
    change(settings)
    (folder / "study.json").write_text(json.dumps(settings))


def change_rows(folder, change, names=("results", "scores", "histories")):
    for name in names:
        path = folder / f"{name}.csv"
        change(pd.read_csv(path, dtype={"experiment": str})).to_csv(path, index=False)


def _add_rows(folder, rows, dataset, made_up):
    rng, s = np.random.default_rng(dataset["replicate"]), made_up.n_symbols
    accuracies, truth = {}, None
    if made_up.process:
        truth = processes.build(made_up.process, seed=0, **(made_up.parameters or {}))
        w = getattr(truth, "n_kraus", None)
        accuracies[ModelKey(truth.family, "true", truth.n_states, s, w)] = made_up.true_da
    for method, by_size in made_up.models.items():
        for size, da in by_size.items():
            n, w = size if isinstance(size, tuple) else (size, None)
            accuracies[ModelKey(METHODS[method].family, method, n, s, w)] = da
    # Sequences differ from each other far more than good models do.
    difficulty = {split: rng.normal(0, 0.005, 20) for split in made_up.splits}
    weights = rng.integers(1, 50, 20) if made_up.weighted else np.ones(20, dtype=int)
    for model, mean_da in accuracies.items():
        key = dataset | {name: getattr(model, name) for name in KEY_COLUMNS}
        free = model.free_parameters * (N_INPUTS if made_up.inputs else 1)
        result = key | {"parameters": model.parameters, "free_parameters": free}
        result["model"] = f"models/{len(rows['results'])}.npz"
        if made_up.process in ("clock", "spin") and (saved := _model(model, truth, rng)):
            saved.save(folder / result["model"])
        for split, offsets in difficulty.items():
            da = mean_da + offsets - offsets.mean() + rng.normal(0, 0.0003, 20)
            likelihoods = (da - 1) * LENGTH * np.log(s)
            shared = key | {"split": split, "symbols": LENGTH, "free_parameters": free}
            shared["iid_log_likelihood"] = -LENGTH * np.log(s)
            rows["scores"] += [
                shared | {"sequence": i, "log_likelihood": value, "da": da[i], "weight": weights[i]}
                for i, value in enumerate(likelihoods)
            ]
            result[f"{split}_da"] = np.average(da, weights=weights)
            result[f"{split}_std"] = da.std(ddof=1)
            result[f"{split}_bits"] = (1 - result[f"{split}_da"]) * np.log2(s)
        symbols = LENGTH * weights.sum()
        deviance = 2 * result["train_bits"] * np.log(2) * symbols
        result |= {"aic": deviance + 2 * free, "bic": deviance + free * np.log(symbols)}
        rows["results"].append(result)
        if model.learned:
            final = -result["train_bits"] * np.log(2)
            slowness = 10 if model.method == "givens" else 1
            rows["histories"] += [
                key | {"seconds": seconds * slowness, "log_likelihood": final - short}
                for seconds, short in [(0, 0.2), (0.05, 0.1), (0.2, 0), (0.8, 0)]
            ]
            warning = f"Structure that {model.n} states miss."
            rows["timings"].append(key | {"seconds": 0.8 * slowness, "warnings": warning})


def _isometry(matrix):
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right


def _model(key, truth, rng):
    """An HQMM is the truth, blurred and in another basis. A classical model is random."""
    n, s = key.n, key.s
    if not key.learned:
        return truth
    if key.family == "hmm":
        return hqmm.HMM(rng.dirichlet(np.ones(n), n).T, rng.dirichlet(np.full(s, 9), n).T)
    if key.family == "edge_hmm":
        return hqmm.EdgeHMM(rng.dirichlet(np.ones(s * n), n).T.reshape(s, n, n))
    if key.family != "hqmm":
        return None
    shape = truth.kraus.shape
    blur = 0.002 if key.method == "gradient" else 0.2
    kraus = blur * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
    basis = _isometry(rng.normal(size=(n, n)) + 1j * rng.normal(size=(n, n)))
    kraus += basis @ truth.kraus.conj() @ basis.conj().T
    return hqmm.HQMM(_isometry(kraus.reshape(-1, n)).reshape(shape))
