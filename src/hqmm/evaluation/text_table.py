"""Every table that is printed for a person to read."""

from collections.abc import Container, Sequence

GUTTER = "  "


def aligned(rows: Sequence[Sequence[str]], to_right: Container[int] = ()) -> list[str]:
    """Return one line per row, with the columns lined up. Those in `to_right` end flush."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        GUTTER.join(
            cell.rjust(width) if index in to_right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
