"""What is left of a study. A race may take fewer runs, since it drops candidates early."""

from contextlib import suppress
from pathlib import Path

from skerry.datasets.errors import InputError
from skerry.runner.plan.design import Design
from skerry.runner.remaining import Share, remaining, stored_usage
from skerry.runner.store.results import Results
from skerry.tuning.candidates import Study


def remaining_of_study(study: Study, folder: Path) -> dict[str, Share]:
    """For the tuning and for the held-out test. Runs take as long as those of the defaults."""
    tuning, defaults, stored = study.tuning, study.defaults, stored_usage(folder)
    earlier = _same_study(study, folder)
    if tuning.method == "factorial":
        for point in study.space.grid():
            with suppress(InputError):
                study.candidate(point)
        runs = sum(share.runs for share in remaining(study.design().jobs(), stored))
    else:
        (own,) = remaining(study.plan.design.jobs(), stored)
        trials = tuning.trials - max(1, len(earlier.trials) if earlier else 0)
        runs = own.runs + max(0, trials) * study.plan.design.runs
    tested = 2 * Design(study.held_out, [defaults], range(tuning.test_seeds)).runs
    if earlier and not runs:
        tested = 0 if earlier.findings else max(0, tested - len(stored_usage(folder / "held-out")))

    each = defaults.budget.seconds and defaults.budget.seconds * defaults.most_cores
    if earlier and stored:
        each = sum(usage.seconds * usage.cores for usage in stored.values()) / len(stored)
    counts = {"tuning": runs, "held-out test": tested}
    return {name: Share(defaults, n, each and each * n / 3600) for name, n in counts.items()}


def _same_study(study: Study, folder: Path) -> Results | None:
    """The folder's, if only the number of trials has changed since."""
    if not (folder / "manifest.json").exists():
        return None
    results, unlike = Results(folder), {"trials": None}
    is_same = results.manifest.document | unlike == dict(study.plan.document) | unlike
    methods = {method.method_id for method in results.manifest.design.methods}
    is_same &= study.tuning.method == "factorial" or study.defaults.method_id in methods
    return results if is_same else None
