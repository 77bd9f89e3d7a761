"""Learn a model from a file of sequences.

The scores it prints are on the training data. To judge a model, use 'hqmm score'
on other data, or 'hqmm compare'.
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import hqmm
from hqmm import replaceable
from hqmm.cli import console, inputs, outputs
from hqmm.cli.arguments import add_inputs, add_learning, at_least, positive
from hqmm.cli.info import rates_of, size_of, values_of
from hqmm.cli.reading_options import add_file

USAGE = "FILE --states N -o MODEL"
EXAMPLES = """
hqmm fit data.txt --states 2 -o model.npz
hqmm fit data.txt --states 4 --method edge_hmm -o classical.npz
hqmm fit genes.fasta --states 4 --kraus 2 --inputs position -o model.npz
hqmm fit runs.mat --variable train --states 6 --method baum_welch -o hmm.npz
"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_file(parser)
    size = parser.add_mutually_exclusive_group(required=True).add_argument
    size("--states", type=at_least(1), metavar="N", help="number of hidden states")
    size("--order", type=at_least(0), metavar="K", help="order of a Markov chain (--method counts)")
    add("-o", "--output", required=True, metavar="MODEL", help="model file to write")
    add("--kraus", type=at_least(1), metavar="W", help="Kraus operators per symbol (default: 1)")
    add(
        "--method",
        default="gradient",
        metavar="NAME",
        help="for an HQMM, gradient (default) or givens (the paper's Algorithm 3); edge_hmm for an "
        "edge-emitting HMM; baum_welch or hmmlearn for a state-emitting HMM; counts for a Markov "
        "chain",
    )
    add_inputs(parser)
    add_learning(parser)
    add(
        "--validate",
        action=BooleanOptionalAction,
        help="hold out some data to guard against overfitting (default: for gradient and edge_hmm)",
    )
    add("--time-limit", type=positive, metavar="SECONDS", help="stop with the best model so far")
    add("--initial-model", metavar="MODEL", help="start from this model, and keep its labels")
    add("--checkpoint", metavar="PATH", help="save progress here, and resume from it if it exists")


def run(arguments: Namespace) -> None:
    from hqmm.cli.fit_summary import fit_summary
    from hqmm.evaluation.sequence_scores import SequenceScores, information_criteria
    from hqmm.learners.registry import fit_method
    from hqmm.records import as_records

    _check_method(arguments)
    read = [arguments.file, arguments.initial_model]
    outputs.check_file(arguments.output, replaceable.MODEL, read)
    if arguments.checkpoint is not None:
        outputs.check_file(arguments.checkpoint, replaceable.CHECKPOINT, [*read, arguments.output])
    initial, alphabet, input_labels = None, arguments.alphabet, None
    if arguments.initial_model is not None:
        initial = hqmm.load(arguments.initial_model)
        if alphabet and initial.alphabet not in (None, tuple(alphabet)):
            raise ValueError(f"--alphabet differs from that of {arguments.initial_model}")
        alphabet, input_labels = (
            alphabet or inputs.labels_of(initial),
            inputs.input_labels_of(initial),
        )
    data = inputs.read_to_learn(arguments, alphabet, input_labels, initial)
    if initial is None:
        records = as_records(data, None, arguments.burn_in, inputs=arguments.inputs)
        records = records.with_unseen_inputs()
    else:
        records = initial.records(data, arguments.burn_in, inputs=arguments.inputs)

    passed = ("seed", "effort", "validate", "time_limit", "progress", "checkpoint")
    result = fit_method(
        arguments.method,
        records,
        arguments.states or arguments.order,
        arguments.kraus or (initial.size.n_kraus if initial else None),
        initial_model=initial,
        **{name: getattr(arguments, name) for name in passed},
    )
    model = result.model if data.bins else result.model.with_alphabet(data.alphabet)
    model.save(arguments.output)
    report = {"model": arguments.output, "method": arguments.method, **size_of(model)}
    report |= {"parameters": result.n_entries, "free_parameters": result.n_fitted}
    report |= {"states_used": result.states_used}
    report |= rates_of(model, arguments.json) | values_of(model, records, arguments.json)
    report |= SequenceScores.of(model, records).summary()
    report |= information_criteria(
        report["log_likelihood"], report["scored_symbols"], result.n_fitted
    )
    if (misfit := result.misfit) is not None:
        report |= {"misfit": float(misfit), "misfit_expected": misfit.expected}
        report |= {"misfit_deviation": misfit.deviation, "misfit_excess": misfit.excess}
    report |= {"converged": bool(result.converged), "seconds": result.seconds}
    report["stopping_reason"] = result.stopping_reason
    if arguments.json:
        report |= {"warnings": result.warnings, "seed": arguments.seed, "alphabet": data.alphabet}
        console.show_json({**report, "input_labels": inputs.input_labels_of(model)})
    else:
        console.write(fit_summary(result))
        console.show_fields({**report, "seconds": f"{result.seconds:.1f}"})
    for sentence in result.warnings:
        console.say(f"hqmm: warning: {sentence}")


def _check_method(arguments: Namespace) -> None:
    """Refuse an unknown method, and any option that means nothing to the method."""
    from hqmm.learners.registry import METHODS
    from hqmm.models.registry import FAMILIES

    if arguments.method not in METHODS:
        raise ValueError(f"--method must be one of {', '.join(METHODS)}, got {arguments.method!r}")
    traits = FAMILIES[METHODS[arguments.method].family].traits
    applies = {"kraus": traits.has_kraus_rank, "order": not traits.has_hidden_states}
    searching = ("states", "validate", "time_limit", "initial_model", "checkpoint")
    for name, is_allowed in (applies | dict.fromkeys(searching, traits.has_hidden_states)).items():
        if getattr(arguments, name) is not None and not is_allowed:
            advice = {"states": "; give its --order", "order": "; add --method counts"}.get(
                name, ""
            )
            raise ValueError(
                f"--{name.replace('_', '-')} does not apply to the {traits.title} that "
                f"--method {arguments.method} fits{advice}"
            )
