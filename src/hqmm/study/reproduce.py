"""Run a study through the shipped Snakemake workflow, from any folder."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from hqmm.atomic import PathLike
from hqmm.limits import whole_number
from hqmm.study.config import read_config
from hqmm.study.layout import REPORTS
from hqmm.study.plan import Study
from hqmm.study.preflight import check_study
from hqmm.study.shipped import SNAKEFILE, find_profile, find_study

_STDERR = 2


def reproduce(
    study: str | Path = "paper",
    *,
    directory: PathLike = ".",
    cores: int | str | None = None,
    data: PathLike | None = None,
    profile: str | Path | None = None,
    snakemake_args: Sequence[str] = (),
) -> Path:
    """Run what is missing of a study, and return its folder, `<directory>/reports/<name>`.

    `study` and `profile` (by default "local") are shipped names or paths. `data` is the folder
    that `{data}` stands for in the study. Snakemake's output goes to standard error.

    Raises a `ValueError` for a bad study before anything is written, and a `ChildProcessError` if
    Snakemake fails.
    """
    overrides, others = _take_overrides(snakemake_args)
    if data is not None:
        overrides.append(f"data={Path(data).expanduser().absolute()}")
    config_file = find_study(study)
    plan = Study(read_config([config_file], overrides))
    check_study(plan)

    workdir = Path(directory).absolute()
    command = [sys.executable, "-m", "snakemake", *others]
    command += ["--snakefile", os.fspath(SNAKEFILE), "--directory", os.fspath(workdir)]
    command += ["--profile", os.fspath(find_profile(profile or "local"))]
    if cores is not None:
        command += ["--cores", "all" if cores == "all" else str(whole_number("cores", cores))]
    command += ["--configfile", os.fspath(config_file)]
    if overrides:
        command += ["--config", *overrides]

    workdir.mkdir(parents=True, exist_ok=True)
    folder = Path(directory) / REPORTS / plan.name
    if subprocess.run(command, stdout=_STDERR, check=False).returncode:
        raise ChildProcessError(
            f"Snakemake failed, for the reason above. The jobs' logs are in {folder / 'logs'}; "
            "the same command resumes the study"
        )
    return folder


def _take_overrides(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """Separate the values of `--config` from the rest: Snakemake heeds only the last such flag."""
    overrides: list[str] = []
    others: list[str] = []
    in_config = False
    for argument in arguments:
        if argument in ("--config", "-C"):
            in_config = True
        elif argument.startswith("--config="):
            overrides.append(argument.removeprefix("--config="))
        else:
            in_config = in_config and not argument.startswith("-")
            (overrides if in_config else others).append(argument)
    return overrides, others
