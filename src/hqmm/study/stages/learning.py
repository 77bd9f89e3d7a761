"""Fit one model to the training split of one data set."""

import json
from collections.abc import Mapping
from typing import Any

from hqmm.atomic import write_text
from hqmm.learners.registry import fit_method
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
    seed: int,
) -> None:
    """Fit one model. Its timings go to `record`, so that the model's bytes are reproducible.

    `shared` is a dict that the caller keeps between the fits of one method on one data set. It
    saves time, and changes no result.
    """
    data = Dataset.load(sequences, ["train"])  # no learner sees the other splits
    result = fit_method(
        row["method"],
        data.records("train", burn_in),
        row["order"] if row["states"] is None else row["states"],
        row["kraus"],
        seed=seed,
        effort=row["effort"],
        validate=row["validate"],
        progress=False,
        checkpoint=checkpoint,
        shared=shared,
    )
    (result.model.with_alphabet(data.alphabet) if data.alphabet else result.model).save(model)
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
    }
    fit = {"method": row["method"], "resumed": bool(result.resumed), "timing": timing}
    write_text(record, json.dumps({**fit, "history": history}))
