"""The progress bar of a fit."""

import math
import sys
from typing import Any


class ProgressBar:
    """A bar on standard error, if it is `wanted`; by default, if that is a terminal."""

    def __init__(self, wanted: bool | None) -> None:
        self._bar: Any = None
        if wanted or (wanted is None and sys.stderr is not None and sys.stderr.isatty()):
            from tqdm import tqdm

            layout = "Fitting {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            self._bar = tqdm(total=1.0, bar_format=layout, leave=False, miniters=0)

    def advance_to(self, share: float) -> None:
        if self._bar is not None:
            self._bar.update(max(min(share, 1.0) - self._bar.n, 0.0))

    def show(self, log_likelihood: float) -> None:
        if self._bar is not None:
            self._bar.set_postfix_str(f"{-log_likelihood / math.log(2):.4f} bits per symbol", False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
