"""The released name of `hqmm.study.cluster.resources`."""

from hqmm.study.cluster.resources import *  # noqa: F403
