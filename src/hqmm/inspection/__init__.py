"""See what a model says and whether it fits data, as numbers, figures or one web page."""

from hqmm.inspection.bootstrap import ModeIntervals, bootstrap_modes
from hqmm.inspection.findings import Inspection, inspect_model
from hqmm.inspection.gate_page import write_gate_page

__all__ = ["Inspection", "ModeIntervals", "bootstrap_modes", "inspect_model", "write_gate_page"]
