"""Draw the figures of gallery.md into docs/gallery/. Run it as `python docs/gallery.py`."""

from pathlib import Path

import numpy as np

import hqmm
from hqmm import processes
from hqmm.inspection import Inspection, inspect_model

FOLDER = Path(__file__).with_suffix("")


def save(prefix: str, inspection: Inspection, *names: str) -> None:
    for name in names:
        inspection.figure(name).savefig(FOLDER / f"{prefix}_{name}.png", dpi=100)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    atom = processes.build("fluorescence", time_step=0.05)
    train, test = atom.sample(20, 5000, seed=1), atom.sample(20, 5000, seed=2)
    qubit = hqmm.fit(train, n_states=2, seed=0).model.with_alphabet(["dark", "click"])
    found = inspect_model(qubit, test, time_step=0.05)
    save("qubit", found, "bloch_sphere", "spectrum", "autocorrelation", "run_lengths")

    chain = hqmm.fit_ngram(train, order=2).model.with_alphabet(qubit.alphabet)
    save("chain", inspect_model(chain, test, time_step=0.05), "autocorrelation", "run_lengths")

    tagged = processes.build("fluorescence", time_step=1e-9).with_tick(1e-9)
    tags, fresh = (tagged.sample_events(1, 20_000, seed) for seed in (1, 2))
    save("tags", inspect_model(hqmm.fit(tags, n_states=2, seed=0).model, fresh), "g2")

    x, z, edges = np.array([[0, 1], [1, 0]]), np.diag([1, -1]), np.linspace(-12, 12, 400)
    measured = hqmm.theory.homodyne_system(1.5 * x, 0.2**0.5 * z, 0.2, edges, [0.3**0.5 * z])
    current, later = (measured.sample_values(20, 3000, seed) for seed in (1, 2))
    fitted = hqmm.fit(hqmm.from_values(current), n_states=2, seed=0).model
    save("current", inspect_model(fitted, later, time_step=0.2), "histogram", "autocorrelation")

    even = processes.build("even")
    changing = even.sample(20, 600, seed=1)
    changing[:, 400:] = hqmm.HMM([[1]], [[0.5], [0.5]]).sample(20, 200, seed=2)
    learned = hqmm.fit_edge_hmm(changing[:, :400], n_states=2, seed=0).model
    save("even", inspect_model(learned, changing), "state_diagram", "surprise")


if __name__ == "__main__":
    main()
