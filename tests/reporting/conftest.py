import shutil

import pytest
from reporting.made_up_study import write_study


@pytest.fixture(scope="session")
def whole_study(tmp_path_factory):
    """Every kind of experiment. Tests may add outputs to it, but not change its inputs."""
    return write_study(tmp_path_factory.mktemp("report") / "whole")


@pytest.fixture
def study_copy(whole_study, tmp_path):
    outputs = shutil.ignore_patterns("tables", "figures", "index.html")
    return shutil.copytree(whole_study, tmp_path / "copy", ignore=outputs)
