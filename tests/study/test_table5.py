"""Each learned row of Table 5 has its full size, and is as near the truth as the printed one."""

from study.running import run

from hqmm.reporting.folder import StudyFolder

# The printed gaps come from other sequences, and have standard errors of 0.0002 to 0.0013.
THEIR_ERROR = 0.001


def test_the_learned_rows_reach_the_printed_gaps(tmp_path):
    run("paper", tmp_path, "--until", "collect", "--config", "only=[handwritten]")
    table = StudyFolder(tmp_path / "reports/paper").experiments["handwritten"]
    printed_truth = table.printed_beside(table.truth)["test_da"]
    rows = [model for model in table.learned if table.printed_beside(model)]
    assert len(rows) == 9 + 9 + 5
    assert not any(model.is_padded for model in table.learned)
    for model in rows:
        printed_gap = table.printed_beside(model)["test_da"] - printed_truth
        assert table.gap(model).high > printed_gap - THEIR_ERROR, (model.label, model.method)
