"""The files of a study folder. Arguments may be values or Snakemake wildcards."""

from dataclasses import dataclass
from pathlib import Path

REPORTS = Path("reports")  # holds one folder per study
RESULT_TABLES = ("results", "scores", "timings", "histories")

OWNER = "owner.json"  # which study the folder belongs to, and which code made its results
EARLIER = "earlier"  # holds the results of other code, one folder for each
_SHARED = (
    *(f"{table}.csv" for table in RESULT_TABLES),
    *("study.json", "index.html", "summary.txt", "printed.csv", "models", "tables", "figures"),
)
COMPARISON_OUTPUTS = (*_SHARED, "verdict.json")
STUDY_OUTPUTS = (
    *_SHARED,
    *("calibration.csv", "classification.csv", "circuits.csv", "hankel.csv", "rescored.csv"),
    *("work", "logs", "benchmarks", "snakemake.log", OWNER),
)

Replicate = int | str


@dataclass(frozen=True)
class FolderLayout:
    """Paths under `folder`. What only later jobs read is under `work/`."""

    folder: Path

    def file(self, name: str) -> str:
        return (self.folder / name).as_posix()

    def true_model(self, experiment: str) -> str:
        return self.file(f"models/{experiment}/true.npz")

    def sequences(self, experiment: str, replicate: Replicate) -> str:
        return self.file(f"work/{experiment}/{replicate}/sequences.npz")

    def model(self, experiment: str, replicate: Replicate, label: str) -> str:
        return self.file(f"models/{experiment}/{replicate}/{label}.npz")

    def fit_record(self, experiment: str, replicate: Replicate, label: str) -> str:
        return self.file(f"work/{experiment}/{replicate}/{label}.json")

    def checkpoint(self, experiment: str, replicate: Replicate, label: str) -> str:
        return self.file(f"work/{experiment}/{replicate}/{label}.checkpoint")

    def result_parts(self, experiment: str, replicate: Replicate) -> dict[str, str]:
        """One data set's rows of each result table."""
        return {
            table: self.file(f"work/{experiment}/{replicate}/{table}.csv")
            for table in RESULT_TABLES
        }

    def result_tables(self) -> dict[str, str]:
        return {table: self.file(f"{table}.csv") for table in RESULT_TABLES}

    def calibration_part(self, source: str) -> str:
        """One source's rows of `calibration.csv`."""
        return self.file(f"work/calibration.{source}.csv")

    def classification_part(self, task: str, classifier: str) -> str:
        """One classifier's rows of `classification.csv`."""
        return self.file(f"work/classification.{task}.{classifier}.csv")

    def table(self, name: str, extension: str) -> str:
        return self.file(f"tables/{name}.{extension}")

    def figure(self, name: str, extension: str) -> str:
        return self.file(f"figures/{name}.{extension}")

    def caption(self, kind: str, name: str) -> str:
        return self.file(f"work/{kind}.{name}.rst")

    def log(self, *job: str) -> str:
        return self.file(f"logs/{'/'.join(job)}.log")

    def benchmark(self, *job: str) -> str:
        return self.file(f"benchmarks/{'/'.join(job)}.tsv")
