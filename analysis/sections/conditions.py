"""The set-up, as a paper states it: machines, software, seeds, budgets and parameters."""

import json
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.fairness import budget_in_words, cores_in_words, distinct
from skerry.analysis.sections.frames.runs import Runs
from skerry.analysis.sections.frames.timed import TimedRuns
from skerry.analysis.sections.words import count, listed
from skerry.runner.store.manifest import Manifest


def tables(manifest: Manifest, runs: Runs) -> Iterator[Block]:
    """The table of the set-up, and that of the solvers and their parameters."""
    facts = pd.DataFrame(_facts(manifest, runs), columns=["item", "value"])
    yield Table("Set-up", facts, "Libraries' versions are those of the last command that ran.")
    cores = cores_in_words(runs.ran_here)
    rows = [(name, *_described(method, cores.get(name))) for name, method in runs.methods.items()]
    table = pd.DataFrame(rows, columns=["solver", "algorithm", "budget", "cores", "parameters"])
    peaks = runs.frame.groupby("solver")["peak_memory"].max() / 1e6
    if peaks.notna().any():
        table.insert(4, "peak MB", table["solver"].map(peaks).round())
    versions = runs.frame.dropna(subset="solver_version").groupby("solver")["solver_version"]
    if len(versions):
        texts = {name: ", ".join(each.unique()) for name, each in versions}
        table.insert(2, "version", table["solver"].map(texts))
    yield Table("Solvers and their parameters", table)


def _described(method: Any, cores: str | None) -> tuple[str | None, ...]:
    if method.algorithm == "published":
        return method.algorithm, None, None, None
    algorithm = shlex.join(method.program.keys.command) if method.program else method.algorithm
    return algorithm, budget_in_words(method), cores, _parameters(method)


def _facts(manifest: Manifest, runs: Runs) -> Iterator[tuple[str, str]]:
    frame = runs.ran_here
    instances = f"{len(runs.instances):,} of {runs.problem}"
    if isinstance(runs, TimedRuns):
        yield "instances", instances
        yield "times", runs.clock
    else:
        direction = ", maximised" * (runs.sign < 0)
        yield "instances", f"{instances}{direction}, with gaps to {runs.reference}"
    yield "seeds", _seeds(manifest.design.seeds)
    for model, own in frame.groupby(frame["cpu_model"].fillna("CPU not recorded")):
        if nodes := distinct(own["node"]):
            machines = f"{count(len(nodes), 'machine')} ({listed(nodes)})"
            yield "machines", f"{model}: {count(len(own), 'run')} on {machines}"
    yield from _measurement(frame)
    if driver := manifest.driver:
        size = f"{count(driver['cpus'] or 1, 'logical CPU')}, {driver['memory'] / 2**30:.1f} GiB"
        yield "started from", f"{driver['node']}: {driver['system']}, {size}"
    if builds := distinct(frame["version"]):
        yield "skerry", ", ".join(builds)
    libraries = {name: version for name, version in manifest.versions.items() if name != "skerry"}
    yield "software", ", ".join(f"{name} {version}" for name, version in libraries.items())


def _measurement(frame: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """How and when the runs were measured, as far as their rows record it."""
    if len(ways := frame["measured_by"].value_counts()):
        yield "measured by", listed(f"{way} ({count(n, 'run')})" for way, n in ways.items())
        pinned, shared = frame["cpus"].count(), frame["shared_core"].eq(True).sum()
        sharing = f"; {shared:,} shared a physical core with another run" * bool(pinned)
        yield "cores", f"{pinned:,} of {count(len(frame), 'run')} were pinned to CPUs{sharing}"
    if len(starts := pd.to_datetime(frame["started_at"].dropna(), utc=True)):
        ends = dict.fromkeys(f"{each:%Y-%m-%d %H:%M}" for each in (starts.min(), starts.max()))
        yield "runs started", f"{' to '.join(ends)} UTC"


def _seeds(seeds: Sequence[int]) -> str:
    if len(seeds) > 2 and list(seeds) == list(range(seeds[0], seeds[0] + len(seeds))):
        return f"{seeds[0]} to {seeds[-1]}"
    return ", ".join(map(str, seeds))


def _parameters(method: Any) -> str:
    if method.algorithm != "islands":
        return _settings(method.params)
    kinds = Counter((island.solver, island.params) for island in method.islands)
    members = [f"{n} {solver} ({_settings(params)})" for (solver, params), n in kinds.items()]
    topology, every = method.migration.topology, count(method.migration.every, "iteration")
    return "; ".join(
        [*members, f"{topology}, every {every}" if method.migrates else "no migration"]
    )


def _settings(params: str) -> str:
    values = json.loads(params).items()
    return (
        ", ".join(f"{key}={json.dumps(each, ensure_ascii=False)}" for key, each in values) or "none"
    )
