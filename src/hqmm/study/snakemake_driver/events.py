"""What the events of Snakemake's logger-plugin interface say about a run."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Run:
    """The state of a run, from the events that `snakemake_logger_plugin_hqmm` has sent so far."""

    n_jobs: int = 0
    n_done: int = 0
    has_started: bool = False
    is_locked_out: bool = False
    latest_job: str = ""
    finished_jobs: set[str] = field(default_factory=set)
    errors: list[str] = field(default_factory=list)
    _names: dict[int, str] = field(default_factory=dict)
    _failed_logs: dict[str, str] = field(default_factory=dict)

    def add(self, event: Mapping[str, Any]) -> None:
        match event.get("event"):
            case "run_info":
                self.n_jobs = event["stats"]["total"]
            case "progress":
                self.n_done = event["done"]  # its total also counts the jobs after --until
            case "job_started":
                self.has_started = True
            case "job_info":
                name = " ".join([event["rule_name"], *event["wildcards"].values()])
                self.latest_job = self._names[event["jobid"]] = name
            case "job_finished":
                self.finished_jobs.add(self._names.get(event["job_id"], ""))
            case "job_error" | "group_error":
                for job in event.get("job_error_info", [event]):
                    if job["log"]:
                        name = self._names.get(job["jobid"], job["rule_name"])
                        self._failed_logs[name] = job["log"][0]
        self.is_locked_out |= event.get("exception") == "LockException"
        if "error" in event:
            self.errors.append(event["error"])

    def causes(self, workdir: Path) -> list[str]:
        """Return one line for each failed job that left its cause in a `JobError` or its log."""
        causes = dict(re.findall(r"^error in ([^:\n]+): (.*)", "\n".join(self.errors), re.M))
        for job, log in self._failed_logs.items():  # errors on a cluster's nodes send no event
            with suppress(OSError):
                written = (workdir / log).read_text(errors="replace")
                if "Traceback" in written:
                    causes.setdefault(job, written.splitlines()[-1])
        return [f"error in {job}: {cause}" for job, cause in causes.items()]
