"""Tell classes of sequences apart, with HQMMs and with classical models.

Each sequence of FILE needs a class, from --class-column or a FASTA header.
Prints each classifier's cross-validated error, and the HQMM's confusion matrix.
Each fold chooses its size and penalty from its own training data.
"""

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import hqmm
from hqmm.cli import console, inputs
from hqmm.cli.arguments import add_inputs, add_search, at_least, sizes
from hqmm.cli.reading_options import add_file, reading_options

if TYPE_CHECKING:
    from hqmm.classifier import CrossValidation
    from hqmm.readers import SequenceData

USAGE = "FILE"
EXAMPLES = """
hqmm classify splice.fasta --inputs position
hqmm classify runs.csv --class-column condition --states 2,3 --folds 10
hqmm classify known.fasta --inputs position --predict unknown.fasta
"""

_LONGEST_ALIGNED = 1000


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_file(parser)
    add_inputs(parser)
    add("--states", type=sizes, metavar="SIZES", help="hidden states to choose from (default: 1,2)")
    add("--kraus", type=sizes, metavar="SIZES", help="Kraus operators per symbol (default: 2)")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--folds", type=at_least(2), default=5, metavar="K", help="number of folds (default: 5)")
    add("--predict", metavar="OTHER", help="instead, train on all of FILE and classify this file")
    add_search(parser)


def run(arguments: Namespace) -> None:
    data = inputs.read_to_learn(arguments, arguments.alphabet)
    if data.classes is None:
        raise ValueError(
            f"{inputs.name_of(arguments)}: the sequences have no classes; name the column that "
            "holds them with --class-column"
        )
    length, *others = set(map(len, data.sequences))
    if not (others or arguments.inputs or data.input_labels) and length <= _LONGEST_ALIGNED:
        console.say("all sequences have one length; if they are aligned, add --inputs position")

    from hqmm.classifier.cross_validation import KRAUS, STATES, compare_classifiers

    states, kraus = arguments.states or STATES, arguments.kraus or KRAUS
    if arguments.predict is not None:
        return _predict(data, states, kraus, arguments)
    passed = {name: getattr(arguments, name) for name in ("inputs", "seed", "effort", "progress")}
    console.say("cross-validating the classifiers")
    results = compare_classifiers(
        data, states=states, kraus=kraus, n_folds=arguments.folds, **passed
    )
    if arguments.json:
        classifiers = {title: result.as_dict() for title, result in results.items()}
        console.show_json(
            {"folds": arguments.folds, "seed": arguments.seed, "results": classifiers}
        )
    else:
        _show(results)


def _show(results: dict[str, "CrossValidation"]) -> None:
    rows = [["classifier", "error", "95% interval", "states chosen (folds)"]]
    for title, result in results.items():
        interval = "{:.2%} to {:.2%}".format(*result.interval)
        chosen = Counter(choice.n_states for choice in result.choices if choice.has_hidden_states)
        states = ", ".join(f"{size} ({count})" for size, count in sorted(chosen.items()))
        rows.append([title, f"{result.error:.2%}", interval, states])
    console.show_aligned(rows)
    title, first = next(iter(results.items()))
    console.write(f"\nConfusion matrix of the {title}, with one row per true class:\n")
    names = list(map(str, first.classes))
    counts = [[f"{count:.12g}" for count in row] for row in first.confusion]
    console.show_aligned(
        [["", *names], *([name, *row] for name, row in zip(names, counts, strict=True))]
    )


def _predict(
    data: "SequenceData", states: Sequence[int], kraus: Sequence[int], arguments: Namespace
) -> None:
    from hqmm.classifier import SequenceClassifier

    options: dict[str, Any] = reading_options(arguments)
    for name in ("class_column", "weight_column"):  # the other file need not have these
        options.pop(name, None)
    unknown = hqmm.read_sequences(arguments.predict, like=data, **options)
    console.say(f"read {arguments.predict}: {unknown.describe()}")
    classifier = SequenceClassifier(
        states, kraus, inputs=arguments.inputs, random_state=arguments.seed, effort=arguments.effort
    ).fit(data)
    classes = classifier.classes_.tolist()
    rows = [
        (number, classes[shares.argmax()], shares.tolist())
        for number, shares in enumerate(classifier.predict_proba(unknown), start=1)
    ]
    if arguments.json:
        names = ("sequence", "most_likely", "probabilities")
        predictions = [dict(zip(names, row, strict=True)) for row in rows]
        console.show_json({"classes": classes, "predictions": predictions})
    else:
        console.show_table(
            ["sequence", "most_likely", *(f"P({name})" for name in classes)],
            ([number, best, *shares] for number, best, shares in rows),
        )
