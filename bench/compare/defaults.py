"""The race on the folder's tables, against LightGBM as it comes."""
from statistics import geometric_mean

from bench import Bench
from markdown import heading, row

SETTINGS = (("-r", "3"), ("-r", "8"), ("-r", "20"), ("-r", "50"), ("-r", "120"), ("--effort", "quick"), ())
LEAST_ROWS = 5000  # starting a process rules the time of a smaller table


def quickest(bench: Bench, table: str, mark: float) -> tuple[float, str]:
    """The least time of a setting that reaches the mark, or else that of the default."""
    train, test = bench.files(table)
    times: list[tuple[float, str]] = []
    for flags in SETTINGS:
        seconds = bench.train(train, *flags).seconds
        reaches = bench.score(test)["rmse"] <= mark
        if reaches or not (flags or times):
            seconds = min(seconds, *(bench.train(train, *flags).seconds for _ in range(bench.repeats)))
            times.append((seconds, " ".join(flags) or ("the default" if reaches else "not reached")))
    return min(times)


def race(bench: Bench) -> None:
    heading("Table", "LightGBM, ms", "cfn, ms", "With", "Times as soon")
    leads = []
    for table in bench.tables:
        if bench.rows(table) < LEAST_ROWS:
            continue
        theirs = bench.peers.run("untuned", *bench.files(table), bench.repeats + 1)
        seconds, setting = quickest(bench, table, theirs["error"])
        leads.append(theirs["seconds"] / seconds)
        row(table, f"{1000 * theirs['seconds']:.0f}", f"{1000 * seconds:.0f}", setting, f"{leads[-1]:.2f}")
    if leads:
        row("**geometric mean**", "", "", "", f"{geometric_mean(leads):.2f}")
        row("**least**", "", "", "", f"{min(leads):.2f}")
