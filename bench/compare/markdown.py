"""Prints tables a row at a time, so that an interrupted run loses nothing."""
from collections.abc import Callable, Sequence
from statistics import geometric_mean, median

SUMMARIES: dict[str, Callable[[Sequence[float]], float]] = {
    "geometric mean": geometric_mean, "median": median, "worst": max,
}


def heading(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def summarise(*columns: Sequence[float], blanks: int = 0) -> None:
    """Ends a table of ratios in which lower is better. The blanks come before the columns."""
    for name, summary in SUMMARIES.items():
        row(f"**{name}**", *[""] * blanks, *(f"{summary(column):.3f}" for column in columns))
