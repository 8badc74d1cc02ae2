"""Finds the runs of an experiment's last version that did the same as those of its new one."""

from collections.abc import Iterator, Sequence

from skerry.runner.plan.design import Design
from skerry.runner.plan.jobs import Case, Job, Method, new_job


def equivalent_jobs(old: Design, new: Design) -> Iterator[tuple[Job, Job]]:
    """Pairs of an old job and a new one that have different ids, but make the same search.

    They differ in the entry's name, in how its output is read, or in how its result is judged.
    """
    earlier = {case.name: case for case in old.cases}
    cases = [(earlier[case.name], case) for case in new.cases if case.name in earlier]
    judged_anew = [pair for pair in cases if pair[0].judging != pair[1].judging]
    for before, method in _equivalent_methods(old.methods, new.methods):
        for old_case, case in judged_anew if before.method_id == method.method_id else cases:
            if case.problem == method.problem and _is_same_search(old_case, case, before, method):
                for seed in dict.fromkeys([*old.seeds, *new.seeds]):
                    yield new_job(old_case, before, seed), new_job(case, method, seed)


def is_read_alike(old: Method, new: Method) -> bool:
    """Whether both take the same result from the same output."""
    keys = [each.program and each.program.keys.reading_keys() for each in (old, new)]
    return keys[0] == keys[1]


def _equivalent_methods(
    old: Sequence[Method], new: Sequence[Method]
) -> Iterator[tuple[Method, Method]]:
    """Each old method goes to at most one new one, so that two equal entries never share a run."""
    unclaimed: dict[str, list[Method]] = {}
    for method in (each for each in old if each.search_id):
        unclaimed.setdefault(method.search_id, []).append(method)
    named = {(each.name, each.search_id) for each in old}
    # An entry that has kept its name chooses first.
    for method in sorted(new, key=lambda each: (each.name, each.search_id) not in named):
        alike = unclaimed.get(method.search_id, [])
        # Adding or removing the key `version` changes no program.
        fitting = [each for each in alike if len({each.version, method.version} - {""}) < 2]
        if fitting:
            alike.remove(before := min(fitting, key=lambda each: each.name != method.name))
            yield before, method


def _is_same_search(old_case: Case, case: Case, old: Method, method: Method) -> bool:
    files = [each.file and method.program and each.file.digest for each in (old_case, case)]
    if old_case.instance_id != case.instance_id or files[0] != files[1]:
        return False
    if not (method.budget.target or method.budget.cutoff):
        return True
    # Such a run ends early, at a moment that depends on how it is read and judged.
    is_judged_alike = (old_case.best_known, old_case.judging) == (case.best_known, case.judging)
    return is_judged_alike and is_read_alike(old, method)
