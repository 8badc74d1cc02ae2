"""Results whose truth is known, made from arrays with no runner."""

import html
import json
import re

import numpy as np
import pandas as pd
import pyarrow as pa

from skerry.analysis import report
from skerry.analysis.sections.frames.anytime import Anytime, rows_of
from skerry.analysis.sections.frames.loading import runs_by_problem
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.runner import load
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.design import Design, Published
from skerry.runner.plan.jobs import Case, IslandSpec, Method
from skerry.runner.plan.migration import Migration
from skerry.runner.store.folder import Folder, Part
from skerry.runner.store.manifest import write_manifest
from skerry.runner.store.tables import MEMORY_LIMIT, SCHEMAS, WRONG_ANSWER

FAILED, NOT_RUN = np.inf, np.nan
# Stand-ins for the times of runs that ended without one.
OUT_OF_MEMORY, WRONG = -1, -2
_USUAL = {"seconds": 10.0, "cpu_seconds": 10.0, "cores": 1, "iterations": 100}
_USUAL |= {"node": "one", "cpu_model": "Fast CPU", "version": "1.0"}


def entry(name, islands=("own",), params=None, topology="none", **budget):
    settings = json.dumps(params or {})
    members = tuple(IslandSpec(f"{each}-{at}", each, settings) for at, each in enumerate(islands))
    how = (settings, members, Migration(topology=topology), Budget(**budget or {"seconds": 10}))
    return Method(name, "toy", name, "own" if len(islands) == 1 else "islands", *how)


def simulate(
    path,
    costs,
    *,
    entries=(),
    cases=None,
    changes=None,
    traces=None,
    migrations=None,
    published=(),
    time_limit=None,
    **document,
):
    """`costs` has each solver's by instance, or by instance and seed. The rest go by solver too:
    `changes` to its rows or a function that gives them, and functions that give the rows of
    history from a run's row. With a `time_limit`, the costs are CPU times and runs are timed.
    """
    tables = {name: np.array(each, float).reshape(len(each), -1) for name, each in costs.items()}
    count, seeds = next(iter(tables.values())).shape
    cases = [
        Case(**{"name": f"i{at}", "problem": "toy", "instance_id": f"id{at}"} | own)
        for at, own in enumerate(cases or [{}] * count)
    ]
    methods = {name: entry(name) for name in costs} | {each.name: each for each in entries}
    if time_limit:
        budget = Budget(cpu_seconds=time_limit)
        methods = {
            name: each._replace(objective="time", budget=budget) for name, each in methods.items()
        }
    figures = [Published(*each, None) for each in published]
    design = Design(cases, list(methods.values()), range(seeds), figures)
    rows = {name: [] for name in SCHEMAS}
    for job in design.jobs():
        name = job.method.name
        if np.isnan(cost := tables[name][int(job.case.instance_id[2:]), job.seed]):
            continue
        if cost == FAILED:
            rows["runs"].append(_row(job) | {"status": "failed", "error": "it broke"})
            continue
        row = _row(job) | _USUAL
        row |= _timed(cost, time_limit) if time_limit else {"status": "ok", "cost": cost}
        change = (changes or {}).get(name, {})
        row |= change(row) if callable(change) else change
        rows["runs"].append(row)
        for table, makers in (("traces", traces), ("migrations", migrations)):
            for values in makers[name](row) if name in (makers or {}) else ():
                rows[table].append(dict(zip(SCHEMAS[table].names, (job[0], *values), strict=True)))
    for job, figure in design.published_jobs():
        rows["runs"].append(_row(job) | {"status": "claimed", "cost": figure.cost})
    path.mkdir(exist_ok=True)
    folder = Folder(path)
    write_manifest(folder, "experiment", "simulated", design, document)
    for table, schema in SCHEMAS.items():
        folder.write(Part(table, 1, 1), pa.Table.from_pylist(rows[table], schema))
    return load(path)


def _row(job):
    names = {"instance": job.case.name, "solver": job.method.name, "seed": job.seed}
    ids = {"run_id": job.run_id, "instance_id": job.case.instance_id}
    how = {"params": job.method.params, "budget": json.dumps(job.method.budget.to_document())}
    how |= {"algorithm": job.method.algorithm, "direction": job.case.direction}
    return names | ids | how | {"problem": "toy"}


def _timed(seconds, limit):
    if seconds == OUT_OF_MEMORY:
        return {"status": "failed", "error": f"{MEMORY_LIMIT}: 1 GB"}
    if seconds == WRONG:
        return {"status": "invalid", "error": WRONG_ANSWER, "cpu_seconds": 0.001}
    # The wall clock differs, so that a test notices if it is taken for the CPU time.
    times = {"cpu_seconds": min(seconds, limit), "seconds": 3 * limit}
    return times | {"status": "claimed" if seconds < limit else "timeout"}


def comparisons_of(results):
    [runs] = runs_by_problem(results)
    return Comparisons(runs)


def anytime_of(results):
    [runs] = runs_by_problem(results)
    return Anytime(runs, rows_of(runs, results, "traces"))


def tables_of(blocks):
    return {block.title: block.frame for block in blocks if hasattr(block, "frame")}


def words(results, **selection):
    """The text of the report's page."""
    page = re.sub(r"(?s)<(style|script)>.*?</\1>", "", report(results, **selection).read_text())
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def verdicts(folder):
    return json.loads((folder / "report" / "verdict.json").read_text())


def table(folder, name, problem="*", index=0):
    """An exported table of the report in this folder."""
    [file] = (folder / "report" / "tables").glob(f"{problem}-{name}.csv")
    return pd.read_csv(file, index_col=index)
