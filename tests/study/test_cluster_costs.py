import cluster_costs as costs
import pytest
import yaml
from study.one_node_slurm import refusal

from hqmm.study.cluster import resources
from hqmm.study.plan.config import read_config
from hqmm.study.plan.study import Row, Study
from hqmm.study.shipped import PROFILES


def experiment(length=3000):
    return Study(read_config(["paper"], [f"sampling={{length: {length}}}"])).experiments["spin"]


@pytest.mark.parametrize(
    ("method", "kraus"), [("gradient", 2), ("givens", 2), ("baum_welch", None)]
)
def test_requests_grow_with_the_model_the_data_and_each_retry(method, kraus):
    small, large = (Row(method, 1, states, kraus) for states in (2, 32))
    base = resources.to_learn(experiment(), small)
    for need in (
        resources.to_learn(experiment(), large),
        resources.to_learn(experiment(300_000), small),
    ):
        assert need.mem_mb() > base.mem_mb()
        assert need.seconds > base.seconds
    assert resources.to_learn(experiment(), large).runtime() > base.runtime()
    assert (base.mem_mb(3), base.runtime(3)) == (4 * base.mem_mb(), 4 * base.runtime())


def test_estimates_agree_with_a_count_by_hand():
    fits = [costs.Job("learn", "fits", True, resources.Need(), 90, 100)] * 16
    cost = costs.estimate(fits, replicates=50)
    # 50 groups of 16, each on 4 cores for 4 x 90 s and a start of 10 s; then 60 s to notice.
    assert (cost.jobs, cost.submissions, cost.core_seconds) == (800, 50, 50 * 4 * 370)
    assert cost.wall_seconds == {10: 7400 + 60, 100: 740 + 60, 1000: 370 + 60}


def test_cluster_profiles_name_no_site_and_group_alike():
    texts = [(PROFILES / name / "config.yaml").read_text() for name in ("slurm", "generic")]
    slurm, generic = map(yaml.safe_load, texts)
    for key in ("cores", "group-components", "retries"):
        assert slurm[key] == generic[key]
    assert "account" not in str(slurm).lower() and "partition" not in str(slurm).lower()


def test_the_cluster_test_refuses_a_machine_that_has_slurm(tmp_path):
    (tmp_path / "slurm.conf").touch()
    assert "already has a Slurm configuration" in refusal([tmp_path / "slurm.conf"])
