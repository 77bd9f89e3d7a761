import base64
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pandas as pd
import pytest
from readme_results import refresh
from reporting.made_up_study import AWKWARD, change_rows, change_settings, write_study

from hqmm.reporting import write_report
from hqmm.reporting.catalogue import figure_entries
from hqmm.reporting.folder import StudyFolder
from hqmm.reporting.headline import headline_text
from hqmm.reporting.page import write_page

README = "Before\n<!-- results:start -->\nstale\n<!-- results:end -->\nAfter\n"
RELEASED = Path(__file__).parents[1] / "released" / "0.1.0"


class Page(HTMLParser):
    """`text` is all of the text; `open_text` and `open_ids` leave out what is folded away."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.open_text, self.open_ids, self._hidden = [], "", "", [], 0
        self.feed(path.read_text(encoding="utf-8"))
        self.text, self.open_text = (" ".join(x.split()) for x in (self.text, self.open_text))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self._hidden += tag in ("details", "head")
        if not self._hidden and "id" in dict(attributes):
            self.open_ids.append(dict(attributes)["id"])

    def handle_endtag(self, tag):
        self._hidden -= tag in ("details", "head")

    def handle_data(self, data):
        self.text += data
        self.open_text += "" if self._hidden else data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def page_of(folder):
    """The page, with each figure's name standing in for its picture."""
    (folder / "figures").mkdir(exist_ok=True)
    for entry in figure_entries(StudyFolder(folder).settings):
        (folder / f"figures/{entry.name}.png").write_text(entry.name)
    return Page(write_page(folder))


@pytest.fixture(scope="module")
def page(whole_study):
    return page_of(whole_study)


def test_the_page_opens_with_findings_and_the_overview_and_folds_the_detail(page):
    assert page.open_ids[:7] == [
        *("findings", "figure-overview", "table-states", "table-verdicts"),
        *("experiment-1", "figure-accuracy_clock", "table-sizes_clock"),
    ]
    folded = set(page.values("id")) - set(page.open_ids)
    assert {"table-table2_clock", "table-claims", "table-criteria_007", "provenance"} < folded
    for fact in ("2018", "0123abc", "numpy", "burn_in: 0", "states miss."):
        assert fact in page.text and fact not in page.open_text


def test_the_papers_tables_are_linked_from_the_top_by_their_numbers(page, whole_study):
    top = page.open_text.partition("quantum processes")[0]
    opened = [tag["id"] for _, tag in page.tags if "open" in tag]
    for number, name in enumerate(("clock", "monras", "spin", "handwritten"), start=2):
        assert f"Table {number}: " in top
        assert f"about-table-table{number}_{name}" in opened
        assert f"#about-table-table{number}_{name}" in page.values("href")
        assert f"tables/table{number}_{name}.md" in headline_text(whole_study)


def test_only_models_that_ought_to_fit_bring_their_warnings(page):
    assert "2,6,1-HQMM (Algorithm 3): Structure that 2 states miss." in page.text  # the spin's size
    assert "2,6-HMM (Baum-Welch): Structure" not in page.text


def test_the_findings_say_where_we_disagree_and_what_a_users_data_shows(page, whole_study):
    findings = page.open_text.partition("figures/overview")[0]
    assert "On 4 of 4 quantum processes, an HQMM" in findings
    assert 'Algorithm 3 confirms 4 of 5 claims and contradicts "Matches the true model"' in findings
    assert StudyFolder(whole_study).experiments["007"].verdict.headline in findings


def test_a_state_count_is_quoted_for_both_kinds_of_hmm(page):
    assert "edge-emitting HMMs need 4 states and state-emitting HMMs need 6 states" in page.text


def test_a_rival_that_matches_with_as_many_states_is_not_counted_as_needing_more(study_copy):
    def a_better_rival(rows):
        rival = (rows.experiment == "spin") & (rows.family == "edge_hmm") & (rows.n == 2)
        return rows.assign(da=rows.da + 0.0855 * rival)

    assert "On 4 of the 4, edge-emitting" in " ".join(headline_text(study_copy).split())
    change_rows(study_copy, a_better_rival, ["scores"])
    assert "On 3 of the 4, edge-emitting" in " ".join(headline_text(study_copy).split())


def test_the_page_needs_no_other_file_and_holds_every_figure_once(page, whole_study):
    names = [entry.name for entry in figure_entries(StudyFolder(whole_study).settings)]
    images = [base64.b64decode(source.split(",")[1]).decode() for source in page.values("src")]
    assert sorted(images) == sorted(names)
    ids = page.values("id")
    assert len(set(ids)) == len(ids)
    assert set(page.values("href")) <= {"data:,", *(f"#{name}" for name in ids)}


def test_a_users_text_is_shown_and_makes_no_markup(page):
    assert f"A description of {AWKWARD}." in page.text
    assert f"{AWKWARD}: accuracy against size" in page.values("alt")
    assert "b" not in {tag for tag, _ in page.tags}


def test_a_comparison_opens_with_its_verdict_beside_the_table_by_size(tmp_path):
    page = page_of(write_study(tmp_path, ["007"]))  # alone, the name looks like a number
    assert "Advantage: an HQMM with 2 states" in page.open_text
    assert page.open_text.count("Advantage:") == 1
    assert page.open_ids[:4] == [
        *("findings", "figure-accuracy_007", "figure-advantage_007", "table-advantage_007")
    ]


def test_a_weak_search_gets_a_warning(study_copy, page):
    change_settings(study_copy, lambda s: s["config"].update(effort={"givens": 0.1, "gradient": 1}))
    assert "reduced effort (givens 0.1;" in page_of(study_copy).open_text
    assert "reduced effort (givens 0.1;" in (study_copy / "summary.txt").read_text(encoding="utf-8")
    assert "reduced effort" not in page.text


def test_a_missing_figure_is_named(study_copy):
    with pytest.raises(ValueError, match=r"overview\.png is missing"):
        write_page(study_copy)


def test_the_terminals_headline_has_the_table_and_fits_its_width(page, whole_study):
    text = (whole_study / "summary.txt").read_text(encoding="utf-8")
    assert text == headline_text(whole_study)
    assert max(map(len, text.splitlines())) <= 80
    spin = next(line for line in text.splitlines() if line.startswith("Spin model"))
    assert spin.split()[-3:] == ["2", "4", "6"]


@pytest.mark.parametrize("name", ["clock", "qubit", "007", "aligned"])
def test_a_study_without_an_hqmm_still_has_a_headline_table(tmp_path, name):
    change_rows(write_study(tmp_path, [name]), lambda rows: rows[rows.family != "hqmm"])
    assert "-----" in headline_text(tmp_path)


@pytest.mark.parametrize("name", ["study", "comparison"])
def test_a_folder_of_the_released_version_gets_the_whole_report(tmp_path, name):
    study = write_report(shutil.copytree(RELEASED / name, tmp_path / name))
    page = Page(study.folder / "index.html")
    assert len(page.values("src")) == len(figure_entries(study.settings))
    for experiment in study.experiments:
        criteria = pd.read_csv(study.folder / f"tables/criteria_{experiment}.csv")
        assert criteria[["free_parameters", "aic", "bic"]].notna().all(axis=None)


def test_the_readme_gets_the_runs_numbers_and_figure_and_keeps_the_rest(
    page, whole_study, tmp_path
):
    readme = tmp_path / "README.md"
    readme.write_text(README)
    refresh(whole_study, readme)
    text = readme.read_text(encoding="utf-8")
    assert text.startswith("Before\n") and text.endswith("\nAfter\n") and "stale" not in text
    results = pd.read_csv(whole_study / "results.csv").query("experiment == 'spin'")
    true, learned = (
        results.test_da[results.method == name].item() for name in ("true", "gradient")
    )
    assert f"| Spin model | {true:.4f} | {learned:.4f} | 2 | 4 | 6 |" in text
    assert "Haar" not in text
    assert (tmp_path / "docs/images/overview.png").read_text() == "overview"
    refresh(whole_study, readme)
    assert readme.read_text(encoding="utf-8") == text


def test_a_readme_without_markers_is_left_alone(whole_study, tmp_path):
    readme = tmp_path / "README.md"
    readme.write_text("<!-- results:start -->\nno end\n")
    with pytest.raises(ValueError, match="results:end"):
        refresh(whole_study, readme)
    assert readme.read_text() == "<!-- results:start -->\nno end\n"
