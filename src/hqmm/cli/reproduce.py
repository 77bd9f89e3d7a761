"""Run one of the paper's studies, or your own, with Snakemake.

Results go to reports/<study>/. Running it again finishes an interrupted study.
Anything after -- goes to Snakemake.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hqmm.cli import console, outputs
from hqmm.cli.arguments import at_least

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
        help="paper (default), quick, published, haar, replicates, or a YAML file",
    )
    add("--directory", default=".", metavar="FOLDER", help="where to put reports/ (default: here)")
    add("--cores", type=at_least(1), metavar="N", help="cores to use (default: all)")
    add("--data", metavar="FOLDER", help="the authors' .mat files, for the study 'published'")
    add("--profile", default="local", help="local (default), slurm, generic, or a profile's folder")


def run(arguments: Namespace) -> None:
    from hqmm.study.reproduce import reproduce

    outputs.check_folder(arguments.directory)
    folder = reproduce(
        arguments.study,
        directory=Path(arguments.directory),
        cores=arguments.cores,
        data=arguments.data,
        profile=arguments.profile,
        snakemake_args=arguments.passed_on,
    )
    (console.show_json if arguments.json else console.show_fields)({"folder": str(folder)})
