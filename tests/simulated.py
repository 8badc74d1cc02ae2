"""Results whose truth is known, made from arrays with no runner."""

import json

import numpy as np
import pyarrow as pa

from skerry.analysis.sections.frames.anytime import Anytime, rows_of
from skerry.analysis.sections.frames.pairs import Comparisons
from skerry.analysis.sections.frames.runs import runs_by_problem
from skerry.runner import load
from skerry.runner.plan.budget import Budget
from skerry.runner.plan.design import Design, Published
from skerry.runner.plan.jobs import Case, IslandSpec, Method
from skerry.runner.plan.migration import Migration
from skerry.runner.store.folder import Folder, Part
from skerry.runner.store.manifest import write_manifest
from skerry.runner.store.tables import SCHEMAS

FAILED, NOT_RUN = np.inf, np.nan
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
    **document,
):
    """`costs` has each solver's by instance, or by instance and seed. The rest go by solver too:
    `changes` to its rows, and functions that give the rows of history from a run's row.
    """
    tables = {name: np.array(each, float).reshape(len(each), -1) for name, each in costs.items()}
    count, seeds = next(iter(tables.values())).shape
    cases = [
        Case(**{"name": f"i{at}", "problem": "toy", "instance_id": f"id{at}"} | own)
        for at, own in enumerate(cases or [{}] * count)
    ]
    methods = {name: entry(name) for name in costs} | {each.name: each for each in entries}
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
        row = _row(job) | _USUAL | {"status": "ok", "cost": cost} | (changes or {}).get(name, {})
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
    return names | ids | {"problem": "toy", "algorithm": job.method.algorithm}


def comparisons_of(results):
    [runs] = runs_by_problem(results)
    return Comparisons(runs)


def anytime_of(results):
    [runs] = runs_by_problem(results)
    return Anytime(runs, rows_of(runs, results.traces))


def tables_of(blocks):
    return {block.title: block.frame for block in blocks if hasattr(block, "frame")}
