"""A study folder with real models and scores, but no learning: each fit is a blurred truth."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd

import hqmm
from hqmm import processes

PRINTED = Path(__file__).resolve().parents[2] / "data" / "printed_tables.csv"
AWKWARD = r"=<b>&amp; $x^{2$ 50% #1_a|b \input{x} ~[y](z) *é* {{ 7*7 }} 日本"
LENGTH = 300

# name: (process, its parameters, paper's table, HQMM sizes, HMM sizes)
EXPERIMENTS = {
    "clock": ("clock", {}, 2, [(2, 1)], [2, 4]),
    "spin": ("spin", {}, 4, [(2, 1)], [2, 6]),
    "handwritten": ("handwritten", {}, 5, [(2, 1), (5, 1), (5, 5)], [2, 5]),
    "haar_2_4_1": ("haar", {"n_states": 2, "n_symbols": 4, "n_kraus": 1}, None, [(2, 1)], [2, 4]),
    "qubit": ("driven_qubit", {}, None, [(2, 1)], [2]),
    "007": (None, {}, None, [(2, 1), (3, 1)], [2, 3]),  # a user's file, with a name like a number
}


def write_study(folder, names=tuple(EXPERIMENTS), replicates=1):
    (folder / "models").mkdir(parents=True)
    rows = {"results": [], "scores": [], "histories": []}
    described = {}
    for name in names:
        process, parameters, table, quantum_sizes, hmm_sizes = EXPERIMENTS[name]
        described[name] = {
            "title": name.title() if process else AWKWARD,
            "description": "" if process else AWKWARD,
            "process": process,
            "source": None if process else f"{AWKWARD}.txt",
            "paper_table": table,
        }
        truth = processes.build(process or "spin", seed=0, **parameters)
        for replicate in range(replicates if process else 1):
            rng = np.random.default_rng(replicate)
            splits = ("train", "test") if process else ("train", "validation", "test")
            data = {split: truth.sample(10, LENGTH, seed=rng) for split in splits}
            models = [("true", truth)] if process else []
            for method, blur in (("gradient", 0.002), ("givens", 0.2)):
                models += [(method, _hqmm(truth, *size, blur, rng)) for size in quantum_sizes]
            models += [("baum_welch", _hmm(n, truth.n_symbols, rng)) for n in hmm_sizes]
            if not process:
                models.append(("counts", hqmm.NGram(np.full((1, 6), 1 / 6))))
            for method, model in models:
                key = {"experiment": name, "replicate": replicate, "method": method}
                _record(folder, rows, key, model, data)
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


def change_settings(folder, change):
    settings = json.loads((folder / "study.json").read_text())
    change(settings)
    (folder / "study.json").write_text(json.dumps(settings))


def change_rows(folder, change, names=("results", "scores", "histories")):
    for name in names:
        path = folder / f"{name}.csv"
        change(pd.read_csv(path, dtype={"experiment": str})).to_csv(path, index=False)


def _isometry(matrix):
    left, _, right = np.linalg.svd(matrix, full_matrices=False)
    return left @ right


def _hqmm(truth, n, w, blur, rng):
    """The truth, blurred and in another basis; at any other size, a random model."""
    shape = (truth.n_symbols, w, n, n)
    kraus = blur * (rng.normal(size=shape) + 1j * rng.normal(size=shape))
    if truth.family == "hqmm" and truth.kraus.shape == shape:
        basis = _isometry(rng.normal(size=(n, n)) + 1j * rng.normal(size=(n, n)))
        kraus += basis @ truth.kraus.conj() @ basis.conj().T
    return hqmm.HQMM(_isometry(kraus.reshape(-1, n)).reshape(shape))


def _hmm(n, s, rng):
    return hqmm.HMM(rng.dirichlet(np.ones(n), n).T, rng.dirichlet(np.full(s, 9), n).T)


def _record(folder, rows, key, model, data):
    key |= {"family": model.family, "n": model.n_states, "s": model.n_symbols}
    key["w"] = getattr(model, "n_kraus", None)
    result = dict(key, parameters=model.n_parameters, model=f"models/{len(rows['results'])}.npz")
    model.save(folder / result["model"])
    for split, sequences in data.items():
        likelihoods = model.log_likelihood(sequences)
        da = hqmm.description_accuracy(model, sequences)
        rows["scores"] += [
            dict(key, split=split, sequence=i, symbols=LENGTH, log_likelihood=value, da=da[i])
            for i, value in enumerate(likelihoods)
        ]
        result |= {f"{split}_da": da.mean(), f"{split}_std": da.std(ddof=1)}
        result[f"{split}_bits"] = -likelihoods.mean() / LENGTH / np.log(2)
    rows["results"].append(result)
    if key["method"] != "true":
        final = -result["train_bits"] * np.log(2)
        rows["histories"] += [
            dict(key, seconds=seconds, evaluations=step, log_likelihood=final - short)
            for step, (seconds, short) in enumerate([(0, 0.2), (0.5, 0.1), (2, 0), (8, 0)])
        ]
