"""What a finished study's jobs cost, and what more replicates would cost on a cluster.

`python scripts/cluster_costs.py reports/paper` prints Markdown. It fails if a job took more
memory or time than `resources` requests for it.
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import yaml

from hqmm.atomic import write_text
from hqmm.study.cluster import resources
from hqmm.study.layout import FolderLayout
from hqmm.study.plan.study import Study
from hqmm.study.shipped import PROFILES, SNAKEFILE

START, END = "<!-- costs:start -->", "<!-- costs:end -->"

_REPLICATES = (20, 100)
_CORES = (10, 100, 1000)
_SUBMISSION_SECONDS = 10  # assumed: Snakemake's own start on a node
_NOTICE_SECONDS = 60  # assumed: until Snakemake's polling sees that a stage has ended


@dataclass(frozen=True)
class Job:
    """One job of the first replicate: its request, and its benchmark."""

    rule: str
    group: str
    repeats: bool  # whether every replicate has one
    need: resources.Need
    seconds: float
    megabytes: float

    @property
    def share_of_request(self) -> tuple[float, float]:
        """The shares of the requested time and memory that it used."""
        return self.seconds / (60 * self.need.runtime()), self.megabytes / self.need.mem_mb()


@dataclass(frozen=True)
class Estimate:
    jobs: int
    submissions: int
    core_seconds: float
    wall_seconds: dict[int, float]  # by the number of cores


def measured_jobs(study: Study, layout: FolderLayout) -> list[Job]:
    """Read the benchmark of each job of the first replicate, in the order of the stages."""
    jobs = []
    for identity, group, repeats, need in _planned_jobs(study):
        with Path(layout.benchmark(*identity)).open(newline="") as stream:
            row = next(csv.DictReader(stream, delimiter="\t"))
        megabytes = 0.0 if row["max_rss"] in ("NA", "-") else float(row["max_rss"])
        jobs.append(Job(identity[0], group, repeats, need, float(row["s"]), megabytes))
    return jobs


def estimate(jobs: Sequence[Job], replicates: int) -> Estimate:
    """Pack the jobs as the Slurm profile does, and run one stage after another.

    A stage lasts as long as its work spread over the cores, or as its longest submission.
    """
    profile = yaml.safe_load((PROFILES / "slurm" / "config.yaml").read_bytes())
    n_jobs, n_submissions, core_seconds = 0, 0, 0.0
    wall_seconds = dict.fromkeys(_CORES, 0.0)
    for group, members in groupby(jobs, lambda job: job.group):
        stage = list(members)
        repeated = [job for job in stage if job.repeats]
        stage += repeated * (replicates - 1)
        submissions = list(
            _submissions(stage, profile["group-components"][group], profile["cores"])
        )
        work = sum(cores * seconds for cores, seconds in submissions)
        longest = max(seconds for _, seconds in submissions)
        for cores in _CORES:
            wall_seconds[cores] += max(work / cores, longest) + _NOTICE_SECONDS
        n_jobs += len(stage)
        n_submissions += len(submissions)
        core_seconds += work
    return Estimate(n_jobs, n_submissions, core_seconds, wall_seconds)


def time_dry_run(study: Study, replicates: int) -> float:
    """Seconds that Snakemake takes to plan the study's sampled experiments, in an empty folder."""
    sampled = [name for name, entry in study.experiments.items() if not entry.sources]
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "study.yaml"
        write_text(
            config, yaml.safe_dump(study.config | {"replicates": replicates, "only": sampled})
        )
        command = [sys.executable, "-m", "snakemake", "--dry-run", "--quiet", "all", "--cores", "1"]
        command += [
            "--snakefile",
            str(SNAKEFILE),
            "--directory",
            folder,
            "--configfile",
            str(config),
        ]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start


def describe(study: Study, jobs: Sequence[Job]) -> str:
    """The measurements and the estimates, as Markdown."""
    by_rule = defaultdict(list)
    for job in jobs:
        by_rule[job.rule].append(job)
    lines = [f"Measured, for one replicate of the study `{study.name}`:", ""]
    lines += _table(
        ["Rule", "Jobs", "Total", "Longest", "Peak memory", "Most of its request: time, memory"],
        [_measured_row(rule, members) for rule, members in by_rule.items()],
    )
    if any(job.repeats for job in jobs):
        lines += ["", "Estimates, without time spent in the queue:", ""]
        lines += _table(
            ["Replicates", "Jobs", "Submissions", "Core-hours", *(f"{n:,} cores" for n in _CORES)],
            [_estimated_row(count, estimate(jobs, count)) for count in _REPLICATES],
        )
        seconds = time_dry_run(study, _REPLICATES[-1])
        lines += [
            "",
            f"Measured: the dry run for {_REPLICATES[-1]} replicates takes {seconds:.0f} s.",
        ]
    return "\n".join(lines)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a finished study, such as reports/paper")
    parser.add_argument("--update", type=Path, help=f"a page that has {START} and {END}")
    options = parser.parse_args(arguments)
    try:
        study = Study(json.loads((options.folder / "study.json").read_bytes())["config"])
        jobs = measured_jobs(study, FolderLayout(options.folder))
        text = describe(study, jobs)
        print(text)
        if options.update:
            _replace_section(options.update, text)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    if over := sorted({job.rule for job in jobs if max(job.share_of_request) > 1}):
        sys.exit(f"error: jobs of {', '.join(over)} took more than they request")


def _planned_jobs(study: Study) -> Iterator[tuple[tuple[str, ...], str, bool, resources.Need]]:
    """Yield what names a job's benchmark, its group, whether it repeats, and its need."""
    entries = list(study.experiments.values())
    for entry in entries:
        if entry.process:
            yield ("build_process", entry.name), "processes", False, resources.Need()
    for entry in entries:
        identity = ("read_source", entry.name) if entry.sources else ("sample", entry.name, "0")
        yield identity, "samples", not entry.sources, resources.to_prepare(entry)
    for entry in entries:
        for label, row in entry.rows.items():
            need = resources.to_learn(entry, row)
            yield ("learn", entry.name, "0", label), "fits", not entry.sources, need
    for entry in entries:
        yield (
            ("evaluate", entry.name, "0"),
            "scores",
            not entry.sources,
            resources.to_evaluate(entry),
        )
    checks = {"check_theory": study.config["theory"], "rescore": study.rescored_experiments()}
    for rule in ("collect", *filter(checks.get, checks)):
        yield (rule,), "summaries", False, resources.Need()
    for rule in ("tables", "figures", "page"):
        yield (rule,), "summaries", False, resources.to_report(entries, study.replicates)


def _submissions(jobs: Sequence[Job], size: int, cores: int) -> Iterator[tuple[int, float]]:
    """Yield the cores and seconds of each. In a group, a job takes the first free core."""
    for job in jobs:
        if job.need.is_long:
            yield job.need.threads, job.seconds + _SUBMISSION_SECONDS
    short = [job.seconds for job in jobs if not job.need.is_long]
    n_groups = math.ceil(len(short) / size)
    for members in (sorted(short)[index::n_groups] for index in range(n_groups)):
        busy = [0.0] * min(cores, len(members))
        for seconds in reversed(members):
            busy[busy.index(min(busy))] += seconds
        yield len(busy), max(busy) + _SUBMISSION_SECONDS


def _measured_row(rule: str, jobs: Sequence[Job]) -> list[str]:
    seconds = [job.seconds for job in jobs]
    shares = zip(*(job.share_of_request for job in jobs), strict=True)
    return [
        *(f"`{rule}`", str(len(jobs)), f"{sum(seconds):,.0f} s", f"{max(seconds):,.0f} s"),
        f"{max(job.megabytes for job in jobs):,.0f} MB",
        ", ".join(f"{max(share):.0%}" for share in shares),
    ]


def _estimated_row(replicates: int, cost: Estimate) -> list[str]:
    walls = (
        f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
        for seconds in cost.wall_seconds.values()
    )
    counts = (f"{count:,}" for count in (replicates, cost.jobs, cost.submissions))
    return [*counts, f"{cost.core_seconds / 3600:.1f}", *walls]


def _table(header: list[str], rows: list[list[str]]) -> list[str]:
    alignment = ["---"] + ["---:"] * (len(header) - 1)
    return [f"| {' | '.join(cells)} |" for cells in (header, alignment, *rows)]


def _replace_section(page: Path, text: str) -> None:
    before, _, rest = page.read_text(encoding="utf-8").partition(START)
    _, found, after = rest.partition(END)
    if not found:
        raise ValueError(f"{page} has no section between {START} and {END}")
    write_text(page, f"{before}{START}\n{text}\n{END}{after}")


if __name__ == "__main__":
    main()
