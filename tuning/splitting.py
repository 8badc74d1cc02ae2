"""Training and held-out instances. The same content never falls on both sides."""

from collections.abc import Callable, Sequence

from skerry.datasets.errors import InputError
from skerry.datasets.opaque import OpaqueInstance
from skerry.datasets.seeds import derive_seed
from skerry.runner.plan.cases import Catalogue
from skerry.runner.plan.jobs import Case
from skerry.tuning.study_file import Tuning


def split(tuning: Tuning, catalogue: Catalogue) -> tuple[list[Case], list[Case]]:
    """The training instances and the held-out ones. Raises InputError if they overlap.

    Of held-out instances with the same content only one is kept, or the test would count the same
    evidence twice.
    """

    def content(case: Case) -> str:
        instance = catalogue.instances[case.instance_id]
        return instance.content_hash if isinstance(instance, OpaqueInstance) else case.instance_id

    cases = catalogue.add_sources("instances", tuning.instances)
    if tuning.test_instances is None:
        cases, held_out = _hold_out(cases, tuning.holdout, content)
    else:
        held_out = catalogue.add_sources("test_instances", tuning.test_instances)
        seen = {content(case): case.name for case in cases}
        for case in held_out:
            if content(case) in seen:
                raise InputError(
                    f"test_instances: {case.name} is the same as the training instance "
                    f"{seen[content(case)]}; hold out others"
                )
    return cases, list({content(case): case for case in held_out}.values())


def _hold_out(
    cases: Sequence[Case], share: float, content: Callable[[Case], str]
) -> tuple[list[Case], list[Case]]:
    """Hold out this share of the instances. A single instance is used on both sides."""
    # By name, so that the split is the same for every tuner seed.
    shuffled = sorted(cases, key=lambda case: derive_seed(0, case.name))
    contents = list(dict.fromkeys(map(content, shuffled)))
    if not share or len(contents) == 1:
        return list(cases), list(cases) if share else []
    chosen = set(contents[: min(len(contents) - 1, max(1, round(share * len(contents))))])
    training = [case for case in cases if content(case) not in chosen]
    return training, [case for case in cases if content(case) in chosen]
