import itertools

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from hqmm.reporting.figures import diagrams
from hqmm.reporting.style import figure_style


@pytest.mark.parametrize(
    "draw", [diagrams.hmm_graph, diagrams.hmm_circuits, diagrams.kraus_schemes]
)
def test_labels_lie_inside_the_figure_and_apart(draw):
    with figure_style():
        figure = draw()
        FigureCanvasAgg(figure).draw()
        boxes = [text.get_window_extent() for text in figure.axes[0].texts if text.get_text()]
    assert boxes
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
