"""Run one of the paper's studies, or your own, with Snakemake.

Results go to reports/<study>/. Running it again finishes an interrupted study.
Anything after -- goes to Snakemake.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hqmm.cli import console, outputs
from hqmm.cli.arguments import at_least
from hqmm.study.shipped import study_names

USAGE = "[STUDY]"
EXAMPLES = """
hqmm reproduce quick
hqmm reproduce published --data folder_of_mat_files
hqmm reproduce my_study.yaml --profile slurm
hqmm reproduce paper -- --dry-run
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "study",
        nargs="?",
        default="paper",
        metavar="STUDY",
        help=f"a YAML file, or one of {', '.join(study_names())} (default: paper)",
    )
    add("--directory", default=".", metavar="FOLDER", help="where to put reports/ (default: here)")
    add("--cores", type=at_least(1), metavar="N", help="cores to use (default: all)")
    add("--data", metavar="FOLDER", help="the data files of a study that needs them")
    add("--profile", default="local", help="local (default), slurm, generic, or a profile's folder")
    add("--verbose", action="store_true", help="show Snakemake's full log instead of the progress")


def run(arguments: Namespace) -> None:
    from hqmm.study.snakemake_driver.reproduce import run_study

    outputs.check_folder(arguments.directory)
    folder, is_whole = run_study(
        arguments.study,
        directory=Path(arguments.directory),
        cores=arguments.cores,
        data=arguments.data,
        profile=arguments.profile,
        snakemake_args=arguments.passed_on,
        verbose=arguments.verbose,
    )
    fields = {"folder": str(folder), "page": str(folder / "index.html") if is_whole else None}
    if arguments.json:
        console.show_json(fields)
        return
    if is_whole and (summary := (folder / "summary.txt").read_text(encoding="utf-8").rstrip()):
        console.write(f"\n{summary}\n\n")
    console.show_fields(fields)
