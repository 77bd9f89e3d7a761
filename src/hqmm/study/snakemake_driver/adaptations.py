"""Everything that reaches into Snakemake or its Slurm plugin, where neither offers a setting."""

import os
import shlex
import sys
from typing import Any

from hqmm.study.cluster import scheduler
from hqmm.study.snakemake_driver.staleness import models_of_other_code
from hqmm.study.workers import PYTHON

_SLURM_QUERY = ("squeue", "--noheader", "--states=all", "--format=%i %T", "--jobs")


def adapt(workflow: Any) -> None:
    """Call this from the Snakefile. Snakemake has its settings only once it starts to execute."""
    execute = workflow.execute

    def adapted(*arguments: Any, **options: Any) -> Any:
        _prepare(workflow, options.get("executor_settings"))
        result = execute(*arguments, **options)
        if workflow.is_main_process and not workflow.dryrun:
            _warn_of_kept_models(workflow)
        return result

    workflow.execute = adapted


def announce_relearning(workflow: Any) -> None:
    """Say why finished models are about to be learned again, if the library is the reason."""
    if count := models_of_other_code(workflow, rerun=True):
        _say(f"{count} of the models may come from another version of hqmm, and are learned again")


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


def _prepare(workflow: Any, executor_settings: Any) -> None:
    # Without this, each `run:` job starts another Snakemake. The flag --force-use-threads does
    # the same, but is not passed on to a group of jobs on a cluster.
    workflow.execution_settings.use_threads = True
    # Snakemake and its plugins put this path into shell commands without quoting it.
    sys.executable = shlex.quote(PYTHON)
    os.environ["HQMM_PYTHON"] = PYTHON  # for the commands of the profile `generic`
    os.environ[scheduler.LATENCY_VARIABLE] = str(workflow.execution_settings.latency_wait)
    # Under a rate limit, every finished job adds a timer that makes the scheduler plan again each
    # second from then on. The default of 100 jobs per second is not worth that.
    settings = workflow.scheduling_settings
    limit = settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        settings.max_jobs_per_timespan = None
    status = getattr(executor_settings, "status_cmd", None) or ""
    if "&& echo running || echo success" in status and workflow.is_main_process:
        _say(
            "warning: this profile takes a deleted job or a failing qstat for a success, so old "
            "results can pass for new ones. Copy the profile `generic` afresh"
        )
    plugin = sys.modules.get("snakemake_executor_plugin_slurm")
    if hasattr(plugin, "query_job_status"):
        end_preempted_slurm_jobs(plugin)
    # By default, the plugin runs a group's jobs one after another, each in a Snakemake of its own
    # under srun. Without these arguments, they run side by side in the workers. Arrays need them.
    if plugin and not getattr(executor_settings, "array_jobs", True):
        plugin.Executor.additional_general_args = lambda executor: ""


def _slurm_state(job: str, state: str) -> str:
    state = state.partition(" ")[0]
    if state not in ("PREEMPTED", "UNKNOWN"):
        return state
    # The accounts also say PREEMPTED of a job that is back in the queue, but the controller knows.
    return "FAILED" if scheduler.ask(_SLURM_QUERY, job)[0] is scheduler.State.ENDED else "PENDING"


def _warn_of_kept_models(workflow: Any) -> None:
    if count := models_of_other_code(workflow, rerun=False):
        _say(
            f"warning: {count} of the models were kept, but may be out of date: Snakemake has no "
            "record that this version of hqmm learned them. To learn them again, pass --forceall"
        )


def _say(message: str) -> None:
    print(f"hqmm: {message}", file=sys.stderr, flush=True)
