"""Everything that reaches into Snakemake or its Slurm plugin, where neither offers a setting.

Internals may change in any release, so other versions than the tested ones are refused.
"""

import os
import shlex
import sys
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

from packaging.specifiers import SpecifierSet

from hqmm.study import scheduler
from hqmm.study.layout import STUDY_OUTPUTS
from hqmm.study.ownership import Owner, move_aside
from hqmm.study.staleness import library_digest

SLURM_PLUGIN = "snakemake-executor-plugin-slurm"
TESTED_VERSIONS = {"snakemake": ">=9.27,<9.28", SLURM_PLUGIN: ">=2.8,<2.9"}

_SLURM_QUERY = ("squeue", "--noheader", "--states=all", "--format=%i %T", "--jobs")


def require_tested_version(package: str) -> None:
    """End the run unless the installed `package` is one whose internals are known."""
    version, tested = metadata.version(package), TESTED_VERSIONS[package]
    if not SpecifierSet(tested).contains(version, prereleases=True):
        sys.exit(
            f"hqmm: the workflow does not run with {package} {version}. "
            f"Install a version that it was tested with: pip install '{package}{tested}'"
        )


def adapt(workflow: Any, owner: Owner) -> None:
    """Call this from the Snakefile. Snakemake has its settings only once it starts to execute."""
    execute = workflow.execute

    def adapted(*, executor_plugin: Any, executor_settings: Any, **options: Any) -> Any:
        _run_jobs_in_threads(workflow)
        _quote_python(executor_plugin.executor)
        if executor_plugin.name == "slurm":
            _adapt_slurm(executor_plugin.executor, executor_settings)
        if writes := workflow.is_main_process and not executor_plugin.common_settings.dryrun_exec:
            _take_folder(workflow, owner)
        result = execute(executor_plugin, executor_settings, **options)
        if writes:
            _warn_of_kept_models(workflow)
        return result

    workflow.execute = adapted


def before_jobs(workflow: Any) -> None:
    """For `onstart`: set what the profile `generic` needs, and say what users must know."""
    os.environ["HQMM_PYTHON"] = sys.executable
    os.environ[scheduler.LATENCY_VARIABLE] = str(workflow.execution_settings.latency_wait)
    status = getattr(workflow.executor_settings, "status_cmd", None) or ""
    if "&& echo running || echo success" in status:
        _say(
            "warning: this profile takes a deleted job or a failing qstat for a success, so old "
            "results can pass for new ones. Copy the profile `generic` afresh"
        )


def end_preempted_slurm_jobs(plugin: Any) -> None:
    """Make the Slurm plugin see the end of a job that Slurm will not run again.

    Version 2.8 waits for ever on PREEMPTED and on sacct's "CANCELLED by 1000", and it takes UNKNOWN
    for a success.
    """
    query = plugin.query_job_status

    async def corrected(*arguments: Any, **options: Any) -> Any:
        states, seconds = await query(*arguments, **options)
        return states and {job: _slurm_state(job, state) for job, state in states.items()}, seconds

    plugin.query_job_status = corrected


def _run_jobs_in_threads(workflow: Any) -> None:
    # Without this, each `run:` job starts another Snakemake. The flag --force-use-threads does
    # the same, but is not passed on to a group of jobs on a cluster.
    workflow.execution_settings.use_threads = True
    # Under a rate limit, every finished job adds a timer that makes the scheduler plan again each
    # second from then on. No flag lifts the default limit of 100 jobs per second.
    settings = workflow.scheduling_settings
    limit = settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        settings.max_jobs_per_timespan = None


def _quote_python(executor: Any) -> None:
    """Executors put Python's path into shell commands without quoting it."""
    if unquoted := getattr(executor, "get_python_executable", None):  # a dry run has no commands
        executor.get_python_executable = lambda self: shlex.quote(unquoted(self))


def _adapt_slurm(executor: Any, settings: Any) -> None:
    require_tested_version(SLURM_PLUGIN)
    end_preempted_slurm_jobs(import_module(SLURM_PLUGIN.replace("-", "_")))
    # By default, the plugin runs a group's jobs one after another, each in a Snakemake of its own
    # under srun. Without these arguments, they run side by side in the workers. Arrays need them.
    if not settings.array_jobs:
        executor.additional_general_args = lambda self: ""


def _slurm_state(job: str, state: str) -> str:
    state = state.partition(" ")[0]
    if state not in ("PREEMPTED", "UNKNOWN"):
        return state
    # The accounts also say PREEMPTED of a job that is back in the queue, but the controller knows.
    return "FAILED" if scheduler.ask(_SLURM_QUERY, job)[0] is scheduler.State.ENDED else "PENDING"


def _take_folder(workflow: Any, owner: Owner) -> None:
    """Move results of other code aside. It must be done before Snakemake plans its jobs."""
    triggers = {each.name for each in workflow.dag_settings.rerun_triggers}
    if owner.is_outdated(ignores_edits="PARAMS" not in triggers):
        locks = (path.read_text() for path in Path(".snakemake/locks").glob("*"))
        if any(f"{owner.folder.as_posix()}/" in lock for lock in locks):
            sys.exit(f"hqmm: {owner.folder} is locked by a run; if none is under way, use --unlock")
        place = move_aside(owner.folder, STUDY_OUTPUTS)
        _say(f"other code made the results so far, so they are made again, and kept in {place}")
    owner.claim()


def _warn_of_kept_models(workflow: Any) -> None:
    count = sum(
        repr(library_digest()) not in (workflow.persistence.params(job.output[0]) or ())
        for job in workflow.dag.jobs
        if job.rule.name == "learn"
        and not workflow.dag.needrun(job)
        and Path(job.output[0]).exists()
    )
    if count:
        _say(
            f"warning: {count} of the models were kept, but may be out of date: Snakemake has no "
            "record that this version of hqmm learned them. To learn them again, pass --forceall"
        )


def _say(message: str) -> None:
    print(f"hqmm: {message}", file=sys.stderr, flush=True)
