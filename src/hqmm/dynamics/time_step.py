"""The default time step. It needs no NumPy, so that `hqmm --help` need not wait for that."""


class _Tick(float):
    """The time step that nobody asked for: a model's tick if it has one, and otherwise 1."""


TICK = _Tick(1.0)
