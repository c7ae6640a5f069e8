"""The parts that time large invented tables."""
from pathlib import Path

from bench import Bench, Cost
from markdown import heading, row
from peers import PEERS

# A shape in invented.py, its description, its rows, and whose error is the mark. None stands for the fastest peer.
RACES = (
    ("friedman", "Friedman #1, 10 columns", 1_000_000, "XGBoost"),
    ("wide", "200 correlated columns", 50_000, None),
    ("levels", "Up to 5,000 levels", 200_000, None),
)
MOST_ROUNDS = 1024
SCALING_ROWS, SCALING_ROUNDS = (20_000, 100_000, 1_000_000), 50


def invented(bench: Bench, shape: str, rows: int) -> tuple[Path, Path]:
    train, test = (bench.scratch / f"{shape}{rows}.{part}.csv" for part in ("train", "test"))
    if not train.exists():
        bench.peers.run("invent", shape, rows, train, test)
    return train, test


def least_cost(bench: Bench, train: Path, rounds: int, workers: int = 0) -> Cost:
    costs = [bench.train(train, "-r", str(rounds), workers=workers) for _ in range(bench.repeats)]
    return Cost(min(cost.seconds for cost in costs), min(cost.peak_megabytes for cost in costs))


def rounds_to_reach(bench: Bench, train: Path, test: Path, mark: float) -> int | None:
    """The shortest fit whose error is at most the mark, to within a tenth of its rounds."""
    def reaches(rounds: int) -> bool:
        bench.train(train, "-r", str(rounds))
        return bench.score(test)["rmse"] <= mark

    too_few, enough = 0, 16
    while not reaches(enough):
        if enough >= MOST_ROUNDS:
            return None
        too_few, enough = enough, 2 * enough
    while enough - too_few > max(1, enough // 10):
        middle = (too_few + enough) // 2
        too_few, enough = (too_few, middle) if reaches(middle) else (middle, enough)
    return enough


def race(bench: Bench) -> None:
    heading("Table", "Rows", "Mark", *(f"{peer}, s" for peer in PEERS), "cfn, s", "Times as soon", "Default fit")
    for shape, title, rows, setter in RACES:
        train, test = invented(bench, shape, rows // bench.shrink)
        course = bench.peers.recall("set_mark", train, test, setter)
        theirs = {peer: bench.peers.run("time_from_file", peer, train, trees, bench.repeats)
                  for peer, trees in course["trees"].items()}
        cells = [f"{theirs[p]:.2f} ({course['trees'][p]} trees)" if p in theirs else "not reached" for p in PEERS]
        if rounds := rounds_to_reach(bench, train, test, course["mark"]):
            ours = least_cost(bench, train, rounds).seconds
            cells += [f"{ours:.2f} (r = {rounds})", f"{min(theirs.values()) / ours:.1f}"]
        else:
            cells += ["not reached", ""]
        unhurried = bench.train(train).seconds
        row(title, f"{rows // bench.shrink:,}", f"{course['mark']:.3f} ({course['setter']})", *cells,
            f"{bench.score(test)['rmse']:.3f} in {unhurried:.1f} s")


def scaling(bench: Bench) -> None:
    heading(f"Rows, at r = {SCALING_ROUNDS}", "One worker, s", "Two, s", "Times as fast", "Peak memory with two, MB")
    costs = []
    for rows in SCALING_ROWS:
        train, _ = invented(bench, "friedman", rows // bench.shrink)
        one, two = (least_cost(bench, train, SCALING_ROUNDS, workers) for workers in (1, 2))
        costs.append((one, two))
        row(f"{rows // bench.shrink:,}", f"{one.seconds:.3f}", f"{two.seconds:.3f}",
            f"{one.seconds / two.seconds:.2f}", f"{two.peak_megabytes:.0f}")
    (small_one, small_two), (one, two) = costs[-2:]
    row("**ten times the rows costs**", f"× {one.seconds / small_one.seconds:.1f}",
        f"× {two.seconds / small_two.seconds:.1f}", "", f"× {two.peak_megabytes / small_two.peak_megabytes:.1f}")
