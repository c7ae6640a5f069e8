"""Each loss beside LightGBM tuned under the same one. The folder's peer_losses.csv lists the tasks."""
from bench import Bench
from markdown import heading, row, summarise
from peers import Failure

LEVELS = (0.1, 0.5, 0.9)
# What cfn eval calls the score of each loss.
SCORED_AS = {
    "absolute": "mae", "quantiles": "pinball",
    "poisson": "poisson_deviance", "gamma": "gamma_deviance", "tweedie": "tweedie_deviance",
}


def flags_of(task: dict[str, str]) -> list[str]:
    if task.get("loss") not in SCORED_AS:
        raise Failure(f"peer_losses.csv: the loss for {task['set']} is not one of {', '.join(SCORED_AS)}")
    if task["loss"] == "quantiles":
        return ["--quantiles", ",".join(map(str, LEVELS))]
    return ["--loss", task["loss"], *(["--exposure", task["exposure"]] if task.get("exposure") else [])]


def peer_loss(bench: Bench, task: dict[str, str]) -> float:
    if task.get("lightgbm_tuned"):
        return float(task["lightgbm_tuned"])
    levels = LEVELS if task["loss"] == "quantiles" else (0,)
    files, exposure = bench.files(task["set"]), task.get("exposure") or ""
    runs = [bench.peers.recall("tune", "LightGBM", *files, task["loss"], level, exposure) for level in levels]
    return float(sum(run["error"] for run in runs) / len(runs))


def three_fits(bench: Bench, table: str) -> float:
    """LightGBM's seconds for the levels, not counting its search."""
    seconds, files = 0.0, bench.files(table)
    for level in LEVELS:
        tuned = bench.peers.recall("tune", "LightGBM", *files, "quantiles", level, "")
        seconds += tuned.get("last_fit_seconds") or bench.peers.run(
            "refit", "LightGBM", *files, "quantiles", level, tuned["size"], tuned["trees"])
    return seconds


def compare(bench: Bench) -> None:
    tasks = bench.listed("peer_losses.csv")
    if not tasks:
        print(f"\n{bench.folder / 'peer_losses.csv'} lists no task for these tables.")
        return
    heading("Table", "Loss", "Test loss ÷ LightGBM's", "Time ÷ the squared fit's")
    losses, times = [], []
    for task in tasks:
        fit = bench.fit(task["set"], *flags_of(task))
        losses.append(fit.scores[SCORED_AS[task["loss"]]] / peer_loss(bench, task))
        times.append(fit.seconds / bench.fit(task["set"]).seconds)
        row(task["set"], task["loss"] + (", with an exposure" if task.get("exposure") else ""),
            f"{losses[-1]:.3f}", f"{times[-1]:.2f}")
    summarise(losses, times, blanks=1)

    if quantiles := [task for task in tasks if task["loss"] == "quantiles"]:
        heading("Three quantiles", "cfn, s", "LightGBM's three fits, s", "cfn ÷ LightGBM")
    for task in quantiles:
        ours, theirs = bench.fit(task["set"], *flags_of(task)).seconds, three_fits(bench, task["set"])
        row(task["set"], f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}")
