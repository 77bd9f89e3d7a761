"""Every model family, by the name that files and tables give it."""

from hqmm.models.base import Model
from hqmm.models.classical import HMM
from hqmm.models.edge import EdgeHMM
from hqmm.models.ngram import NGram
from hqmm.models.quantum import HQMM

FAMILIES: dict[str, type[Model]] = {each.family: each for each in (HQMM, EdgeHMM, HMM, NGram)}
