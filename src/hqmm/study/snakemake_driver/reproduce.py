"""Run a study through the shipped Snakemake workflow, from any folder."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from hqmm.atomic import PathLike
from hqmm.kernels.cpu_quota import cpu_quota
from hqmm.limits import whole_number
from hqmm.study.layout import REPORTS
from hqmm.study.ownership import Owner
from hqmm.study.plan.config import read_config
from hqmm.study.plan.preflight import check_study
from hqmm.study.plan.study import Study
from hqmm.study.shipped import SNAKEFILE, find_profile, find_study
from hqmm.study.snakemake_driver.progress import follow_snakemake

_CORE_FLAGS = re.compile(r" (-c|--cores|-j|--jobs)")


def reproduce(
    study: str | Path = "paper",
    *,
    directory: PathLike = ".",
    cores: int | str | None = None,
    data: PathLike | None = None,
    profile: str | Path | None = None,
    snakemake_args: Sequence[str] = (),
    verbose: bool = False,
) -> Path:
    """Run what is missing of a study, and return its folder, `<directory>/reports/<name>`.

    Progress is shown on standard error, and Snakemake's own output goes to `snakemake.log` in the
    study's folder.

    Args:
        study: The name of a shipped study, or a YAML file.
        directory: The folder that holds `reports/`.
        cores: How many cores to use, or "all". The profile has the default.
        data: The folder that `{data}` stands for in the study.
        profile: "local" (the default), "slurm", "generic", or the folder of a Snakemake profile.
        snakemake_args: Further arguments for Snakemake, such as `["--dry-run"]`.
        verbose: Show all of Snakemake's output instead of the progress.

    Raises:
        ValueError: The study is wrong, or its folder is another's. Nothing has been written.
        ChildProcessError: Snakemake failed. The cause has been shown.
    """
    return run_study(study, directory, cores, data, profile, snakemake_args, verbose)[0]


def run_study(
    study: str | Path,
    directory: PathLike,
    cores: int | str | None,
    data: PathLike | None,
    profile: str | Path | None,
    snakemake_args: Sequence[str],
    verbose: bool,
) -> tuple[Path, bool]:
    """Do as `reproduce`, and also return whether the study's report is now up to date."""
    overrides, others = _take_overrides(snakemake_args)
    if data is not None:
        overrides.append(f"data={Path(data).expanduser().absolute()}")
    config_file = find_study(study)
    plan = Study(read_config([config_file], overrides))
    check_study(plan)
    folder = Path(directory) / REPORTS / plan.name
    Owner(plan, [config_file], folder).check()

    workdir = Path(directory).absolute()
    command = [sys.executable, "-m", "snakemake", *others]
    command += ["--snakefile", os.fspath(SNAKEFILE), "--directory", os.fspath(workdir)]
    command += ["--profile", os.fspath(find_profile(profile or "local"))]
    is_local = find_profile(profile or "local") == find_profile("local")
    if is_local and cores in (None, "all") and not _CORE_FLAGS.search(" ".join(["", *others])):
        cores = _usable_cores()
    if cores is not None:
        command += ["--cores", "all" if cores == "all" else str(whole_number("cores", cores))]
    command += ["--configfile", os.fspath(config_file)]
    if overrides:
        command += ["--config", *overrides]

    workdir.mkdir(parents=True, exist_ok=True)
    environment = {**os.environ, "HQMM_STUDY_IS_CHECKED": "1"}
    run = follow_snakemake(
        command, environment, workdir, folder, verbose=verbose, may_be_query=bool(others)
    )
    # Targets and flags such as --until can leave an older report in place.
    return folder, "all" in run.finished_jobs or not (run.n_jobs or others)


def _usable_cores() -> int | str:
    """Snakemake's "all" ignores a container's CPU quota."""
    quota = cpu_quota()
    visible = len(os.sched_getaffinity(0)) if quota else 0  # only Linux has quotas
    return quota if quota and quota < visible else "all"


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
