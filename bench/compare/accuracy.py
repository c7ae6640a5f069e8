"""The parts that fit the folder's tables under the squared loss."""
from statistics import fmean, geometric_mean, median, stdev

from bench import Bench
from markdown import heading, row, summarise
from peers import PEERS

# The columns of the folder's peers.csv.
GIVEN_AS = {"XGBoost": "xgboost_tuned", "LightGBM": "lightgbm_tuned", "CatBoost": "catboost"}
SEEDS = (1, 2)  # besides the default
SHORT_ROUNDS = (3, 10, 50)


def peer_errors(bench: Bench, table: str) -> dict[str, float]:
    given = {line["set"]: line for line in bench.listed("peers.csv")}.get(table, {})
    return {peer: float(given.get(GIVEN_AS[peer]) or bench.peers.recall("tune", peer, *bench.files(table))["error"])
            for peer in PEERS}


def over_best_peer(bench: Bench, table: str, *flags: str) -> float:
    return bench.fit(table, *flags).rmse / min(peer_errors(bench, table).values())


def tables(bench: Bench) -> None:
    costs(bench)
    heading("Table", "Rows", *PEERS, "cfn", "cfn ÷ the best")
    for table in bench.tables:
        errors = [*peer_errors(bench, table).values(), bench.fit(table).rmse]
        row(table, f"{bench.rows(table):,}", *(f"{e:.0f}" if e >= 1000 else f"{e:.4g}" for e in errors),
            f"{over_best_peer(bench, table):.3f}")
    summarise([over_best_peer(bench, table) for table in bench.tables], blanks=len(PEERS) + 2)


def costs(bench: Bench) -> None:
    names = ["cfn", *bench.timed]
    heading("Table", *(f"{name}, s" for name in names), *(f"{name}, MB" for name in names))
    lines, last_fits = [], []
    for table in bench.tables:
        ours, theirs = bench.fit(table), [bench.peers.refresh("tune", p, *bench.files(table)) for p in bench.timed]
        lines.append([ours.seconds, *(t["seconds"] for t in theirs), ours.megabytes, *(t["megabytes"] for t in theirs)])
        last_fits.append([t["last_fit_seconds"] for t in theirs])
        row(table, *(f"{figure:.2f}" for figure in lines[-1]))
    totals = [sum(column) for column in zip(*lines)]
    row("**total**", *(f"{total:.1f}" for total in totals))

    heading("Peer's time ÷ cfn's", "In total", "On the median table", "In total, without the peer's search")
    for i, peer in enumerate(bench.timed):
        row(peer, f"{totals[i + 1] / totals[0]:.1f}", f"{median(line[i + 1] / line[0] for line in lines):.1f}",
            f"{sum(line[i] for line in last_fits) / totals[0]:.1f}")


def intervals(bench: Bench) -> None:
    fits = [bench.fit(table) for table in bench.tables]
    heading("Intervals at 90%", "Least", "Median", "Most")
    for name, style, values in (("Coverage", ".1%", [fit.scores["coverage_0.9"] for fit in fits]),
                                ("Mean width ÷ RMSE", ".2f", [fit.scores["width_0.9"] / fit.rmse for fit in fits])):
        row(name, *(format(summary, style) for summary in (min(values), median(values), max(values))))


def spread_cells(ratios: list[float], names: list[str]) -> list[str]:
    worst, name = max(zip(ratios, names))
    return [f"{geometric_mean(ratios):.3f}", f"{median(ratios):.3f}", f"{worst:.3f} ({name})"]


def time_over_default(bench: Bench, *flags: str) -> str:
    seconds = sum(bench.fit(table, *flags).seconds for table in bench.tables)
    return f"{seconds / sum(bench.fit(table).seconds for table in bench.tables):.2f}"


def efforts(bench: Bench) -> None:
    heading("Effort", "RMSE ÷ the best peer's: geometric mean", "Median", "Worst", "Time ÷ standard")
    for effort in ("quick", "standard", "thorough"):
        flags = () if effort == "standard" else ("--effort", effort)
        ratios = [over_best_peer(bench, table, *flags) for table in bench.tables]
        row(effort, *spread_cells(ratios, bench.tables), time_over_default(bench, *flags))


def seeds(bench: Bench) -> None:
    errors = [[bench.fit(table).rmse, *(bench.fit(table, "--seed", str(seed)).rmse for seed in SEEDS)]
              for table in bench.tables]
    heading(f"RMSE over {len(SEEDS) + 1} seeds", "Median table", "Worst")
    for name, spreads in (("Standard deviation ÷ mean", [stdev(e) / fmean(e) for e in errors]),
                          ("Range ÷ mean", [(max(e) - min(e)) / fmean(e) for e in errors])):
        worst, table = max(zip(spreads, bench.tables))
        row(name, f"{median(spreads):.1%}", f"{worst:.1%} ({table})")


def short_fits(bench: Bench) -> None:
    heading("r", "RMSE ÷ the default fit's: geometric mean", "Median", "Worst", "Time ÷ the default fit's")
    for rounds in map(str, SHORT_ROUNDS):
        ratios = [bench.fit(table, "-r", rounds).rmse / bench.fit(table).rmse for table in bench.tables]
        row(rounds, *spread_cells(ratios, bench.tables), time_over_default(bench, "-r", rounds))


def tune(bench: Bench) -> None:
    small = [table for table in bench.tables if bench.rows(table) <= bench.tune_rows]
    if not small:
        print(f"\nNo table has at most {bench.tune_rows:,} rows; raise --tune-rows.")
        return
    heading("Table", "tune ÷ fit: RMSE", "Time")
    errors, times = [], []
    for table in small:
        plain, tuned = bench.fit(table), bench.fit(table, command="tune")
        errors.append(tuned.rmse / plain.rmse)
        times.append(tuned.seconds / plain.seconds)
        row(table, f"{errors[-1]:.3f}", f"{times[-1]:.1f}")
    summarise(errors, times)
