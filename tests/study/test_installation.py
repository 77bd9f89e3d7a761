"""The package in new environments outside the checkout: `make test-install`.

They get the newest dependencies that pyproject.toml allows, as a user's would.
"""

import json
import os
import shutil
import subprocess
import sys

import pytest

from hqmm.study.shipped import ROOT

pytestmark = pytest.mark.install


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_fit_compare_the_quick_study_and_its_report_run(tmp_path, origin):
    env = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}

    def call(*command):
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True)

    call(os.environ.get("HQMM_TEST_PYTHON", sys.executable), "-m", "venv", "new env")
    pip, hqmm = tmp_path / "new env/bin/pip", tmp_path / "new env/bin/hqmm"
    if origin == "wheel":
        call(pip, "wheel", "--quiet", "--no-deps", ROOT)
        call(pip, "install", "--quiet", *tmp_path.glob("hqmm-*.whl"))
    else:
        commit = call("git", "-C", ROOT, "rev-parse", "HEAD").strip()
        call(pip, "install", "--quiet", f"git+{ROOT.as_uri()}@{commit}")

    shutil.copy(ROOT / "data/examples/spin.txt", tmp_path)
    call(hqmm, "fit", "spin.txt", "--states", "2", "-o", "model.npz")
    assert (tmp_path / "model.npz").exists()
    verdict = call(hqmm, "compare", "spin.txt", "--states", "2", "-o", "comparison", "--json")
    assert json.loads(verdict)["outcome"] == "advantage"
    call(hqmm, "reproduce", "quick")
    assert (tmp_path / "reports/quick/index.html").exists()
    call(hqmm, "reproduce", "quick", "--", "--report", "report.html")
    assert "Verdicts, tables and figures" in (tmp_path / "report.html").read_text()
    provenance = json.loads((tmp_path / "reports/quick/study.json").read_text())["provenance"]
    assert provenance["commit"] == (commit if origin == "git" else None)
