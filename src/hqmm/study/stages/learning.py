"""Fit one model to the training split of one data set."""

import json
from collections.abc import Mapping
from typing import Any

from hqmm.atomic import write_text
from hqmm.kernels import clock
from hqmm.learners.registry import fit_method
from hqmm.learners.result import FitResult, Progress
from hqmm.learners.settings import Settings
from hqmm.records import Records
from hqmm.study.plan.physical import PHYSICAL_METHODS
from hqmm.study.stages.datasets import Dataset


def learn(
    sequences: str,
    model: str,
    record: str,
    checkpoint: str | None = None,
    *,
    shared: dict[str, Any] | None = None,
    row: Mapping[str, Any],
    burn_in: int,
    exact_size: bool,
    seed: int,
) -> None:
    """Fit one model. Its timings go to `record`, so that the model's bytes are reproducible.

    `shared` is a dict that the caller keeps between the fits of one method on one data set. It
    saves time, and changes no result.
    """
    data = Dataset.load(sequences, ["train"])  # no learner sees the other splits
    records = data.records("train", burn_in)
    found: dict[str, Any] = {}
    if row["method"] in PHYSICAL_METHODS:
        result, found = _fit_physics(records, row, seed)
    else:
        result = fit_method(
            row["method"],
            records,
            row["order"] if row["states"] is None else row["states"],
            row["kraus"],
            seed=seed,
            effort=row["effort"],
            validate=row["validate"],
            progress=False,
            checkpoint=checkpoint,
            shared=shared,
            settings=Settings(exact_size=exact_size),
        )
    lacks_labels = data.alphabet and not result.model.alphabet  # a user's may have another order
    (result.model.with_alphabet(data.alphabet) if lacks_labels else result.model).save(model)
    history = [
        {
            "seconds": round(float(step.seconds), 4),
            "evaluations": int(step.evaluations),
            "log_likelihood": float(step.log_likelihood),
        }
        for step in result.history
    ]
    timing = {
        "seconds": round(float(result.seconds), 4),
        "evaluations": history[-1]["evaluations"],
        "converged": bool(result.converged),
        "stopping_reason": result.stopping_reason,
        "warnings": " ".join(result.warnings),
        "estimates": found.pop("estimates", ""),
    }
    fit = {"method": row.get("name") or row["method"], "resumed": bool(result.resumed)}
    fit["fitted"] = {
        "states_used": int(result.states_used),
        "free_parameters": int(result.n_fitted),
        "parameters": int(result.n_entries),
    }
    write_text(record, json.dumps({**fit, "timing": timing, "history": history, **found}))


def _fit_physics(
    records: Records, row: Mapping[str, Any], seed: int
) -> tuple[FitResult[Any], dict[str, Any]]:
    """The fit as that of any other method, and its numbers."""
    started = clock.seconds()
    fit = PHYSICAL_METHODS[row["method"]].fit(records, row["options"], seed)
    score = records.weights @ fit.model.log_likelihood(records) / records.total_scored
    history = [Progress(clock.seconds() - started, 0, score)]
    result = FitResult(
        fit.model,
        history,
        fit.converged,
        warnings=tuple(fit.warnings),
        n_fitted=fit.n_fitted,
        n_entries=fit.n_fitted,
    )
    return result, {"estimates": json.dumps(fit.estimates()), "result": fit.as_dict()}
