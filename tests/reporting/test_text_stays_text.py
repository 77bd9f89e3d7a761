import csv
import io
import re
import shutil
import subprocess

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib import rc_context
from matplotlib.figure import Figure
from reporting.made_up_study import AWKWARD

from hqmm.reporting.catalogue import Entry
from hqmm.reporting.figures.canvas import title_text
from hqmm.reporting.style import figure_style
from hqmm.reporting.tables import table as cells
from hqmm.reporting.tables import write_tables
from hqmm.reporting.tables.formats import markdown_text, to_csv, to_latex, to_markdown

TEXTS = st.text(st.sampled_from(list("\\`*_|~$&#<>[]():=+-@\"',; \t\r\nab1é")))


def table_of(*texts):
    columns = [cells.label("Name", "name"), cells.number("Value", "value")]
    return cells.Table(columns, [{"name": text, "value": -1.5} for text in texts], [texts[0]])


def compile_latex(folder, body, points=10):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    start = (
        f"\\documentclass[{points}pt]"
        + "{article}\\usepackage{booktabs,graphicx}\\begin{document}\n"
    )
    (folder / "all.tex").write_text(f"{start}{body}\n\\end{{document}}\n", encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    return run.stdout


@given(TEXTS)
@example("=SUM(A1)")
@example("\t=1+1")
def test_csv_cells_survive_and_are_never_formulas(text):
    _, (name, value) = csv.reader(io.StringIO(to_csv(table_of(text)), newline=""))
    is_inert = re.fullmatch(r"[=+@-]|[+-]1+(,1+)?", name.lstrip())  # a lone sign, or a number
    assert is_inert or not name.lstrip().startswith(("=", "+", "-", "@"))
    assert text.replace("\r", " ").lstrip() in (name, name[1:])
    assert value == "-1.5"  # a negative number is left a number


@given(TEXTS)
@example(AWKWARD)
def test_a_markdown_row_keeps_its_cells_and_their_text(text):
    row = to_markdown(table_of(text)).splitlines()[2]
    name, _ = re.findall(r"\|((?:\\.|[^|\\])+)", row)
    assert re.sub(r"\\(\W|_)", r"\1", name).split() == text.split()
    assert not re.search(r"[`*~$&#]|<\S|\]\(", re.sub(r"\\.", "x", name))


def test_markdown_escapes_only_underscores_that_could_emphasise():
    assert markdown_text("haar_2_4_1 _a_ __b__") == r"haar_2_4_1 \_a\_ \_\_b\_\_"


def test_every_table_of_a_study_compiles_with_standard_packages(study_copy):
    sources = [path for path in write_tables(study_copy) if path.suffix == ".tex"]
    body = "".join(f"\\input{{tables/{path.name}}}\\clearpage\n" for path in sources)
    log = compile_latex(study_copy, body).replace("\n", "")
    assert int(re.search(r"\((\d+) pages", log)[1]) >= len(sources)
    assert "Float too large" not in log
    assert "Overfull" not in log


@pytest.mark.parametrize("points", [10, 12])
def test_a_table_of_any_shape_fits_the_text_block_and_loses_no_cell(tmp_path, points):
    columns = [cells.label("Name", "name"), cells.label("Remark", "remark", "prose")]
    columns += [cells.count(f"Column {index}", str(index)) for index in range(12)]
    records = [
        {"name": "W" * (row % 40), "remark": "many words " * (row % 9)}
        | {str(index): 1_000_000 + 12 * row + index for index in range(12)}
        for row in range(60)
    ]
    latex = to_latex(cells.Table(columns, records, ["A note. " * 60]), Entry("a", AWKWARD, "", ""))
    assert all(latex.count(f"{1_000_000 + cell:,}") == 1 for cell in range(720))
    log = compile_latex(tmp_path, latex, points)
    assert "Overfull" not in log and "Float too large" not in log


def test_latex_sets_any_character_and_runs_no_command(tmp_path):
    characters = "".join(map(chr, [*range(0x250), *range(0x370, 0x400), *range(0x2010, 0x2030)]))
    texts = [r"\input{x} --seed 50% & $1 #2", "[3pt] *"]
    entry = Entry("a_b", AWKWARD, AWKWARD, "")
    tables = [table_of(*texts), table_of(*re.findall(".{1,64}", characters, re.S))]
    compile_latex(tmp_path, "".join(to_latex(table, entry) for table in tables))
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    shown = subprocess.check_output(["pdftotext", "all.pdf", "-"], cwd=tmp_path, text=True)
    assert texts[0] in shown  # in the note
    assert texts[1] in shown


@pytest.mark.parametrize("text", [r"$\nonsense{$", r"cost in $ and $", r"a \$ b $", "$$"])
def test_matplotlib_draws_dollar_signs_instead_of_mathematics(text):
    stream = io.StringIO()
    with figure_style(), rc_context({"svg.fonttype": "none"}):
        figure = Figure()
        figure.suptitle(title_text(text, 75))
        figure.savefig(stream, format="svg")
    assert f">{text}</text>" in stream.getvalue()
