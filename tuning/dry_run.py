"""What is left of a study. A race may take fewer runs than its budget allows."""

import math
from pathlib import Path

from skerry.runner.missing_runs import (
    MissingRuns,
    announce_changed_files,
    announce_upgrade,
    remaining,
    stored_usage,
)
from skerry.runner.store.results import Results
from skerry.tuning.search.factorial import enumerate_trials
from skerry.tuning.search.schedule import Schedule
from skerry.tuning.study import Study
from skerry.tuning.trials import Trials


def remaining_of_study(study: Study, folder: Path) -> dict[str, MissingRuns]:
    """The missing runs of the search and of the held-out test.

    The search is left out if only times limit it.
    """
    typical, stored = study.plan.design.methods[0], stored_usage(folder)
    earlier = Results(folder) if (folder / "manifest.json").exists() else None
    # The folder may hold this study, perhaps with another budget, or a different one.
    if earlier and earlier.manifest.study != study.identity:
        earlier = None
    announce_upgrade(folder, study.plan.design)
    is_unchanged = not announce_changed_files(folder)
    is_unchanged &= earlier is not None and earlier.manifest.document == study.plan.document
    is_finished = is_unchanged and earlier is not None and earlier.findings is not None
    runs: float = 0
    if study.tuning.method == "factorial":
        enumerate_trials(study, trials := Trials(study))
        runs = sum(share.runs for share in remaining(trials.design().jobs(), stored))
    elif not is_finished:
        # Another budget may lead the search another way, so no stored run is sure to serve.
        kept = sum(earlier.counts().values()) if earlier and is_unchanged else 0
        runs = max(0, Schedule(study).most_runs - kept)
    tested = (1 + (study.baseline is not None)) * len(study.held_out) * study.test_seeds

    each = (limit := typical.budget.time_limit) and limit * typical.most_cores
    if earlier and stored:
        each = sum(usage.seconds * usage.cores for usage in stored.values()) / len(stored)
    counts = {"tuning": runs, "held-out test": 0 if is_finished and not runs else tested}
    return {
        name: MissingRuns(typical, int(count), each and each * count / 3600)
        for name, count in counts.items()
        if count < math.inf
    }
