"""What a study found: the best candidate, how it does on unseen instances, and what mattered."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from skerry.analysis.statistics.anova import Term
from skerry.tuning.comparison import Comparison


@dataclass(frozen=True)
class Findings:
    """What `tune` returns. `findings.json` in the study's `folder` holds the same.

    `headline` and `verdict` give the advice in words. `best` is the best candidate, `comparison`
    is its test on held-out instances, and the comment on each field says when it is empty.
    """

    folder: Path
    #: The best candidate, as an entry for `solvers`; and its tuned values alone.
    #: Both are empty, and the score is NaN, if no candidate found a solution.
    best: dict[str, Any]
    best_params: dict[str, Any]
    best_score: float
    #: None where the best is the baseline itself, or there is no baseline, or nothing is held out.
    comparison: Comparison | None
    #: How many trials are complete, pruned, rejected and failed.
    trials: dict[str, int]
    #: How many runs the search made. Those of the held-out test are in `test_runs`.
    runs: int
    importances: dict[str, float]
    #: For a factorial: each parameter's levels with their mean scores, and the ANOVA.
    main_effects: dict[str, list[tuple[Any, float]]]
    anova: list[Term] = field(default_factory=list)
    test_runs: int = 0
    objective: str = "gap"
    baseline: Literal["defaults", "initial"] | None = "defaults"
    #: For a program: the arguments that the best candidate gives it.
    command_line: str | None = None
    #: The advice in a few words, and in full.
    headline: str = ""
    verdict: str = ""
    #: How many runs of the held-out test failed. If any did, the study gives no advice.
    failed_test_runs: int = 0
    #: How many runs of the search and the test failed or were invalid. Timeouts are not among them.
    broken_runs: int = 0
    #: The CPU time of the search's runs. For an irace runner, it is the time that it reported.
    cpu_hours: float = 0.0

    @property
    def recommends_defaults(self) -> bool:
        """There is a baseline, nothing is shown to beat it, and no run of the test failed."""
        is_beaten = self.comparison is not None and self.comparison.better
        return self.baseline is not None and not is_beaten and not self.failed_test_runs
