"""Keep the README's one figure and one table in step with a real run: `make readme`."""

import sys
from dataclasses import replace
from pathlib import Path

from hqmm.atomic import PathLike, atomic_write, write_text
from hqmm.reporting.folder import StudyFolder
from hqmm.reporting.tables.formats import to_markdown
from hqmm.reporting.tables.states import states_table

_START, _END = "<!-- results:start -->", "<!-- results:end -->"
_IMAGE = "docs/images/overview.png"
_NOTE = (
    "Description accuracy (DA) is 0 for a uniform guess and 1 for perfect prediction; these values "
    "are on held-out sequences. The last columns give the states that a classical hidden Markov "
    "model (HMM) needs to match the HQMM, if it emits symbols on its transitions (edges) or, as in "
    "the paper, in its states."
)


def refresh(folder: PathLike, readme_path: PathLike) -> None:
    """Rewrite what lies between the README's two markers, and copy the figure that it shows.

    Args:
        folder: A finished study that has some of the paper's experiments.
        readme_path: A Markdown file with the lines `<!-- results:start -->` and
            `<!-- results:end -->`. The figure goes to `docs/images/overview.png` beside it.
    """
    study, readme = StudyFolder(folder), Path(readme_path)
    before, start, rest = readme.read_text(encoding="utf-8").partition(_START)
    _, end, after = rest.partition(_END)
    if not (start and end):
        raise ValueError(f"{readme} must hold {_START} and, after it, {_END}")
    if not study.paper_experiments:
        raise ValueError(f"the study in {study.folder} has none of the paper's experiments")
    table = replace(states_table(study.paper_experiments), notes=[_NOTE])
    section = f"![Test DA against hidden states]({_IMAGE})\n\n{to_markdown(table)}"
    picture = (study.folder / "figures" / "overview.png").read_bytes()
    image = readme.parent / _IMAGE
    image.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(image) as stream:
        stream.write(picture)
    write_text(readme, f"{before}{_START}\n{section}{_END}{after}")


if __name__ == "__main__":
    refresh(*sys.argv[1:])
