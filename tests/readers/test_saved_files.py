"""Every way of saving sequences gives back what was saved, with no options."""

import numpy as np
import pytest
from saved_files import LABELS, SAVERS, as_text, draw, labels_read
from scipy.io import loadmat

from hqmm import read_sequences

SHAPES = ([24] * 6, [30, 15, 22, 18], [120])


@pytest.mark.parametrize("way", SAVERS)
def test_file_reads_as_it_was_saved(way, tmp_path):
    files_read = 0
    for seed, (kind, labels) in enumerate(LABELS.items()):
        if (way, kind) == ("column", "phrases"):
            continue  # as well two columns; see test_ambiguous_files
        if "xlsx" in way and kind not in ("from 0", "regions", "accents"):
            continue  # workbooks are slow
        for lengths in SHAPES:
            rows = draw(labels, lengths, seed)
            if path := SAVERS[way](rows, tmp_path):
                files_read += 1
                for alphabet in (None, labels[::-1]):
                    found = labels_read(read_sequences(path, alphabet=alphabet))
                    assert found == as_text(rows), (kind, lengths, alphabet)
    assert files_read


def test_splice_windows(shared_data):
    path = shared_data / "splice.fasta"
    records = ["".join(part.splitlines()[1:]) for part in path.read_text().split(">")[1:]]
    data = read_sequences(path)
    assert data.alphabet == tuple("ACGT")
    assert len(records) == 3175
    assert ["".join(row) for row in labels_read(data)] == records


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("prob_clock", "train_data_22quant"),
        ("twofour_hqmm", "test_data_24quant"),
        ("fully_quantum_hqmm", "train_data_26quant"),
        ("hmm_data", "test_data_66class"),
    ],
)
def test_published_sequences(shared_data, name, variable):
    path = shared_data / "published" / f"{name}.mat"
    data = read_sequences(path, variable=variable)
    assert np.array_equal(data.sequences, loadmat(path)[variable] - 1)
    with pytest.raises(ValueError, match=f"--variable: .*{variable}"):
        read_sequences(path)
