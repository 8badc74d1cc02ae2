"""How much n islands gain of what one chain gains from n times the work.

Budgets are in iterations, so this compares equal work on any machine, and measures no cores.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from harness import generated, print_table
from skerry.runner import run

# No default was chosen on these instances.
FIRST_REPLICATE = 9000
KINDS = ["migrating", "independent"]
# Runs with more islands than this take so long that they get a third of the instances.
MANY_ISLANDS = 16


class Row(NamedTuple):
    # An island's iterations, which take about 0.25 s.
    iterations: int
    factors: dict[str, Any]


ROWS = {
    "supplier-scheduling": Row(18, {"n": 200}),
    "batch-delivery": Row(12, {"n": 500, "due_dates": "tight"}),
    "milk-run": Row(32, {"n": 300}),
    "fleet-routing": Row(75, {"n": 300}),
    "inventory-routing": Row(12, {"n": 60, "periods": 7}),
    "flow-shop": Row(40, {"jobs": 50, "machines": 20}),
    "job-shop": Row(16, {"jobs": 15, "machines": 15}),
    "set-up-flow-shop": Row(50, {"jobs": 50, "machines": 10}),
    "qap": Row(20, {"n": 50}),
}


def _flow_shop(rng: np.random.Generator, jobs: int, machines: int) -> list[Any]:
    """Times from 1 to 99, as in Taillard's instances."""
    return [*rng.integers(1, 100, (jobs, machines))]


def _job_shop(rng: np.random.Generator, jobs: int, machines: int) -> list[Any]:
    times = _flow_shop(rng, jobs, machines)
    return [[jobs, machines], *times, *(rng.permutation(machines) for _ in range(jobs))]


def _set_up_flow_shop(rng: np.random.Generator, jobs: int, machines: int) -> list[Any]:
    times = _flow_shop(rng, jobs, machines)
    return [[jobs, machines], *times, *rng.integers(1, 100, (machines * jobs, jobs))]


def _qap(rng: np.random.Generator, n: int) -> list[Any]:
    flow, distance = np.triu(rng.integers(0, 100, (2, n, n)), 1)
    return [[n], *(flow + flow.T), *(distance + distance.T)]


# Each example's problem, and what makes the lines of a random instance's file.
EXAMPLES = {
    "flow-shop": ("skerry.examples.flow_shop:FLOW_SHOP", _flow_shop),
    "job-shop": ("skerry.examples.job_shop:JOB_SHOP", _job_shop),
    "set-up-flow-shop": ("skerry.examples.set_up_flow_shop:SHOP", _set_up_flow_shop),
    "qap": ("skerry.examples.qap:QAP", _qap),
}


def write_example(problem: str, folder: Path, seed: int) -> str:
    lines = EXAMPLES[problem][1](np.random.default_rng(seed), **ROWS[problem].factors)
    file = folder / f"{problem}-{seed}.txt"
    file.write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    return str(file)


def instances(problem: str, count: int, folder: Path) -> dict[str, Any]:
    if problem not in EXAMPLES:
        fresh = {"first_replicate": FIRST_REPLICATE}
        return generated(problem, count, **ROWS[problem].factors) | fresh
    files = [write_example(problem, folder, FIRST_REPLICATE + at) for at in range(count)]
    return {"files": files, "problem": EXAMPLES[problem][0]}


def entries(iterations: int, counts: list[int]) -> Iterator[dict[str, Any]]:
    """One run of independent islands stands for single chains, and for every smaller number."""
    islands = [{"solver": "auto", "count": max(counts)}]
    yield {"name": "independent", "islands": islands, "migration": {"topology": "none"}}
    for count in counts:
        yield {"name": f"migrating-{count}", "islands": [{"solver": "auto", "count": count}]}
        longer = {"iterations": count * iterations}
        yield {"name": f"chain-{count}", "solver": "auto", "budget": longer}


def mean_best_of(chains: np.ndarray, count: int) -> np.ndarray:
    """For each row of costs, the mean over its groups of `count` of the best in the group."""
    groups = chains[:, : chains.shape[1] // count * count].reshape(len(chains), -1, count)
    return groups.min(axis=2).mean(axis=1)


def share(gains: np.ndarray, of: np.ndarray) -> tuple[float, float]:
    """The ratio of two mean gains over the same instances, and its standard error."""
    ratio = gains.mean() / of.mean()
    return ratio, (gains - ratio * of).std(ddof=1) / np.sqrt(len(of)) / abs(of.mean())


def measure(problem: str, counts: list[int], replicates: int, out: Path) -> Iterator[dict]:
    iterations = ROWS[problem].iterations
    experiment = {
        "instances": [instances(problem, replicates, out)],
        "solvers": list(entries(iterations, counts)),
        "budget": {"iterations": iterations},
        "seeds": 1,
    }
    results = run(experiment, out / f"{problem}-{max(counts)}", workers=1)
    if not results.counts().keys() <= {"ok", "optimal"}:
        raise SystemExit(f"runs failed: {set(results.runs['error'].to_pylist())}")
    runs = results.runs.to_pandas().set_index(["solver", "instance"]).sort_index()
    bests = results.traces.to_pandas().groupby(["run_id", "island"])["cost"].min().unstack()
    chains = bests.loc[runs.loc["independent", "run_id"]].to_numpy()[:, : max(counts)]
    one_chain = chains.mean(axis=1)
    island_seconds = runs.loc["independent", "cpu_seconds"].mean() / max(counts)
    arrivals = results.migrations.to_pandas().groupby("run_id").size()
    for count in counts:
        migrating = runs.loc[f"migrating-{count}"]
        added = migrating["cpu_seconds"].mean() - count * island_seconds
        gain = 1 - runs.loc[f"chain-{count}", "cost"].to_numpy() / one_chain
        yield {
            "problem": problem,
            "islands": count,
            "gain": gain.mean(),
            "migrating": share(1 - migrating["cost"].to_numpy() / one_chain, gain),
            "independent": share(1 - mean_best_of(chains, count) / one_chain, gain),
            "instances": replicates,
            "added": added / count / island_seconds,
            "a migrant": added / arrivals.reindex(migrating["run_id"], fill_value=0).mean(),
        }


def measure_all(problem: str, counts: list[int], replicates: int, out: Path) -> Iterator[dict]:
    if few := [count for count in counts if count <= MANY_ISLANDS]:
        yield from measure(problem, few, replicates, out)
    if many := [count for count in counts if count > MANY_ISLANDS]:
        yield from measure(problem, many, max(3, replicates // 3), out)


def draw(found: pd.DataFrame, file: Path) -> None:
    problems, counts = found.groupby("problem", sort=False), sorted(set(found["islands"]))
    figure = Figure(figsize=(10, 0.6 + 2.6 * (len(problems) // 4 + 1)), layout="constrained")
    panels = list(figure.subplots(len(problems) // 4 + 1, 4, sharey=True, squeeze=False).flat)
    for panel, (problem, rows) in zip(panels, problems, strict=False):
        for kind in KINDS:
            shares, errors = 100 * np.array(rows[kind].tolist()).T
            panel.errorbar(rows["islands"], shares, errors, marker="o", capsize=2, label=kind)
        panel.axhline(100, color="grey", linewidth=0.5)
        # Where a chain gains almost nothing, a share can be any size, and would hide the others.
        panel.set(xscale="log", xlabel="islands", ylim=(0, 200))
        cost = 1e6 * rows["a migrant"].iloc[-1]
        label = f"{cost:,.0f} µs a migrant" if cost > 0 else "no measurable cost"
        panel.set_title(f"{problem}\n{label}", size=10)
        panel.set_xticks(counts, list(map(str, counts)))
        panel.minorticks_off()
    for panel in panels[len(problems) :]:
        panel.set_axis_off()
    panels[-1].legend(*panels[0].get_legend_handles_labels(), loc="center")
    figure.supylabel("share of one chain's gain, %")
    figure.suptitle("Equal work in iterations, not measured cores. Bars are standard errors.")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="keeps the runs, and gets shares.svg")
    parser.add_argument("--only", nargs="+", choices=ROWS, default=list(ROWS))
    parser.add_argument("--islands", nargs="+", type=int, default=[2, 4, 16, 64])
    parser.add_argument("--instances", type=int, default=20, help="of each problem")
    given = parser.parse_args()
    (out := given.out.resolve()).mkdir(parents=True, exist_ok=True)
    found = pd.DataFrame(
        row for name in given.only for row in measure_all(name, given.islands, given.instances, out)
    )
    print_table(
        ["problem", "islands", "instances", "one chain's gain", *KINDS, "added CPU", "a migrant"],
        (
            [
                *(row["problem"], row["islands"], row["instances"], f"{row['gain']:.2%}"),
                *(f"{row[kind][0]:.0%} ± {100 * row[kind][1]:.0f}" for kind in KINDS),
                *(f"{row['added']:.0%}", f"{1e6 * row['a migrant']:,.0f} µs"),
            ]
            for _, row in found.iterrows()
        ),
    )
    draw(found, out / "shares.svg")


if __name__ == "__main__":
    main()
