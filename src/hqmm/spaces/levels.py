"""Energy levels whose differences are the lines of a spectrum."""

import numpy as np

from hqmm.spaces.space import Hints

_MAX_LINES = 12
_RESOLUTION = 3  # radians per time scale, within which two frequencies are one line


def oscillating_lines(hints: Hints) -> list[float]:
    """The lines other than that at frequency 0, which needs no level of its own."""
    return [line for line in hints.lines[:_MAX_LINES] if line > 1 / hints.time_scale]


def draw_levels(n_levels: int, hints: Hints, rng: np.random.Generator) -> np.ndarray:
    """Levels in radians per step: of several random sets, the one that explains the most lines.

    Each level lies above or below an earlier one, by the strongest line that is still unexplained.
    """
    lines = np.array(oscillating_lines(hints))

    def unexplained(levels: list[float]) -> np.ndarray:
        gaps = np.abs(np.angle(np.exp(1j * np.subtract.outer(levels, levels)))).reshape(-1, 1)
        return lines[np.abs(gaps - lines).min(axis=0) > _RESOLUTION / hints.time_scale]

    def draw() -> list[float]:
        levels = [0.0]
        while len(levels) < n_levels:
            rest = unexplained(levels) if len(lines) else lines
            gap = rest[0] if len(rest) else rng.standard_normal() * np.pi / hints.time_scale
            levels.append(rng.choice(levels) + rng.choice([-1, 1]) * gap)
        return levels

    n_draws = min(n_levels - 1, len(lines), 4) ** 2 + 1
    return np.array(min((draw() for _ in range(n_draws)), key=lambda each: len(unexplained(each))))
