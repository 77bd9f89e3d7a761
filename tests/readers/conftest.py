from pathlib import Path

import pytest

from hqmm import read_sequences


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as the content of a file."""

    def read_content(content, name="data.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sequences(path, **options)

    return read_content


@pytest.fixture
def case():
    """Read a file in cases/."""
    return lambda name, **options: read_sequences(Path(__file__).parent / "cases" / name, **options)
