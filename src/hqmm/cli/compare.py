"""Find out whether a quantum model needs fewer states than a classical one.

Fits HQMMs, HMMs and n-grams of several sizes to a part of FILE, and scores them
on the rest. Prints the verdict: advantage, no advantage, or too little data to
tell. FOLDER gets the models, the tables, the figures and a page, index.html.
"""

import textwrap
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_file, add_learning, sizes

USAGE = "FILE -o FOLDER"
EXAMPLES = """
hqmm compare data.csv -o comparison
hqmm compare genes.fasta --states 2-4,8 --kraus 1,2 -o comparison
hqmm compare data.csv -o comparison --json > verdict.json
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_file(parser)
    add("-o", "--output", required=True, metavar="FOLDER", help="folder to write")
    add("--states", type=sizes, metavar="SIZES", help="numbers of hidden states, as in 2-4,8")
    add("--kraus", type=sizes, metavar="SIZES", help="numbers of Kraus operators a symbol")
    add_learning(parser)


def run(arguments: Namespace) -> None:
    outputs.check_folder(arguments.output)
    data = inputs.read_to_learn(arguments, arguments.alphabet)

    from hqmm.study.compare import compare

    passed = ("states", "kraus", "burn_in", "seed", "effort", "progress")
    settings = {name: getattr(arguments, name) for name in passed}
    folder = Path(arguments.output)
    console.say("fitting the models, which can take a few minutes")
    verdict = compare(data, folder, source=inputs.name_of(arguments), **settings)
    page = str(folder / "index.html")
    if arguments.json:
        console.show_json({**verdict.as_dict(), "folder": str(folder), "page": page})
    else:
        summary = textwrap.fill(verdict.summary, 80, break_on_hyphens=False)
        console.write(f"Verdict: {verdict.outcome}\n\n{summary}\n\n")
        console.write(f"Report: {console.printable(page)}\n")
