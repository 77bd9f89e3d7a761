import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from study.running import read_rows, write_study

from hqmm.study.plan.config import read_config
from hqmm.study.plan.preflight import check_study
from hqmm.study.plan.study import Study
from hqmm.study.shipped import PRINTED_TABLES, ROOT, find_study, study_names
from hqmm.study.snakemake_driver.reproduce import reproduce


def checked(study, *overrides):
    plan = Study(read_config([study], overrides))
    check_study(plan)
    return plan


def with_experiment(**entry):
    models = [{"method": "gradient", "states": 2}]
    return {"experiments": {"mine": {"process": "spin", "models": models, **entry}}}


def with_model(**model):
    return with_experiment(models=[model])


@pytest.mark.parametrize(
    "name", [name for name in study_names() if "{data}" not in find_study(name).read_text()]
)
def test_shipped_studies_pass_their_checks_and_keep_their_own_folder(name):
    assert checked(name).name == name


def test_the_default_study_has_every_printed_row_and_one_replicate():
    study = checked("paper")
    planned = {
        (entry.name, entry.paper_table, row.method, row.states, row.kraus)
        for entry in study.experiments.values()
        for row in entry.rows.values()
    }
    printed = read_rows(PRINTED_TABLES)
    assert len(printed) == 33
    for row in (row for row in printed if row["method"] != "true"):
        size = int(row["n"]), int(row["w"]) if row["w"] else None
        for method in ["givens", "gradient"] if row["w"] else ["baum_welch"]:
            assert (row["experiment"], int(row["table"]), method, *size) in planned
    assert any(entry.process == "haar" for entry in study.experiments.values())
    assert (study.replicates, checked("replicates").replicates) == (1, 20)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (with_experiment() | {"replicate": 2}, "'replicate'; did you mean 'replicates'"),
        (with_experiment() | {"seed": -1}, "seed: -1"),
        (with_experiment() | {"name": "../up"}, "name: '../up' is not allowed"),
        (with_experiment() | {"only": ["mind"]}, "did you mean 'mine'"),
        (with_experiment() | {"effort": {"given": 2}}, "did you mean 'givens'"),
        (with_experiment() | {"extends": "nowhere"}, "'nowhere' is neither"),
        (with_experiment() | {"extends": "study.yaml"}, "leads back"),
        (with_experiment(process="spinn"), "did you mean 'spin'"),
        (with_experiment(process="haar"), "needs the parameter 'n_states'"),
        (with_experiment(parameters={"angle": 1}), "unknown parameter 'angle'"),
        (with_experiment(burn_in=3000), "nothing to score"),
        (with_experiment(sampling={"test": 10**6}), "above the limit"),
        (with_experiment(source="missing.txt"), "there is no file .*missing.txt"),
        (with_experiment(source={"path": "study.yaml", "options": {"heder": 1}}), "'header'"),
        (with_experiment(split={"validation": 0.5, "test": 0.5}), "leaving no training"),
        (with_model(method="gradent", states=2), "did you mean 'gradient'"),
        (with_model(method="gradient", states=2.0), r"models\.0\.states: 2\.0"),
        (with_model(method="gradient", states=[2, 2]), "listed twice"),
        (with_model(method="gradient", states=10**6), "above the limit"),
        (with_model(method="baum_welch", states=2, kraus=2), "takes no `kraus`"),
        (with_model(method="counts", states=2), "needs `order`"),
    ],
)
def test_a_wrong_key_or_value_is_named_before_anything_is_written(tmp_path, config, message):
    study = write_study(tmp_path / "study.yaml", **config)
    with pytest.raises(ValueError, match=message):
        reproduce(study, directory=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "a mapping"), ("seed: 1\nseed: 2", "line 2: the key 'seed'"), ("a: [", "line 1")],
)
def test_bad_yaml_is_placed(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(ValueError, match=message):
        checked(tmp_path / "study.yaml")


@pytest.mark.parametrize("page", ["workflow.md", "compare.md"])
def test_the_studies_in_the_docs_pass_their_checks(tmp_path, page):
    (example,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    (tmp_path / "example.yaml").write_text(example)
    for name in re.findall(r"\w+\.csv", example):
        (tmp_path / name).touch()
    assert list(checked(tmp_path / "example.yaml").fits())


def test_the_published_study_asks_for_its_data():
    with pytest.raises(ValueError, match="DATA=FOLDER"):
        checked("published")


def test_overrides_reach_the_check_however_they_are_spelt(tmp_path):
    for arguments in (["--config", "replicates=0", "--dry-run"], ["--config=replicates=0"]):
        with pytest.raises(ValueError, match="replicates: 0"):
            reproduce("quick", directory=tmp_path, snakemake_args=arguments)


def test_each_method_has_one_seed_per_data_set_which_no_other_job_changes():
    def seeds(study):
        return {fit: study.learn_settings(*fit)["seed"] for fit in study.fits()}

    many = seeds(checked("replicates"))
    by_method = {(*data, label.split("-")[0]): seed for (*data, label), seed in many.items()}
    assert len(set(many.values())) == len(set(by_method.values())) == len(by_method)
    assert seeds(checked("haar")).items() < many.items()
    assert set(seeds(checked("replicates", "seed=1")).values()).isdisjoint(many.values())


def test_environment_yml_lists_what_pyproject_does():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["cluster"]]
    *from_conda, last = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {re.sub(r"(-base)? ", "", entry) for entry in from_conda} | {*last["pip"]}
    python = f"python{project['requires-python']}"
    assert listed == {*wanted, "pip", python, "immutables", "--editable ."}
    assert not [entry for entry in from_conda if "snakemake" in entry]


def names_in(requirements):
    return {canonicalize_name(Requirement(entry).name) for entry in requirements}


def test_constraints_pin_every_dependency_without_urls():
    lines = (ROOT / "constraints.txt").read_text().lower().splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        assert names_in(group) <= names_in(pins)
