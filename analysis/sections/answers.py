"""What the solvers answered and proved, and where they are wrong or disagree."""

from collections.abc import Iterator

import pandas as pd

from skerry.analysis.output.blocks import Block, Table
from skerry.analysis.sections.frames.runs import Runs, without_noise
from skerry.analysis.sections.words import count, listed, spelled
from skerry.analysis.statistics.estimates import mean_of

_MOST_ANSWERS = 8


def contradictions(runs: Runs) -> Iterator[str]:
    """The sentence with which a report opens if answers contradict each other."""
    if runs.contradictions:
        where, names = count(len(runs.contradictions), "instance"), listed(runs.disputed)
        if len(runs.disputed) == 1:
            yield f"{names} contradicts itself on {where}, so it is not named a winner."
        else:
            yield f"Answers contradict each other on {where}, so no winner is named among {names}."


def first_contradiction(runs: Runs) -> Iterator[str]:
    """An example, in a sentence."""
    for instance, sides in list(runs.contradictions.items())[:1]:
        given = "; ".join(
            f"{spelled(answer)} from {listed(names)}" for answer, names in sides.items()
        )
        yield f"On {instance}, the answers are {given}."


def wrong_answers(runs: Runs) -> Iterator[str]:
    """A sentence that names the solvers with wrong answers."""
    if runs.wrong:
        total = count(sum(runs.wrong.values()), "wrong answer")
        yield f"{listed(runs.wrong)} gave {total}, and cannot be best."


def doubts(runs: Runs) -> Iterator[Block]:
    """The tables of the contradictions and of the wrong answers."""
    if runs.contradictions:
        rows = [
            (instance, spelled(answer), ", ".join(names))
            for instance, sides in runs.contradictions.items()
            for answer, names in sides.items()
        ]
        caption = (
            "These instances have no expected answer, so all these runs count as solved although "
            "some are wrong. A column answer among the instances' properties would settle it."
        )
        table = pd.DataFrame(rows, columns=["instance", "answer", "solvers"])
        yield Table("Contradictions", table, caption)
    if len(wrong := runs.frame[runs.frame["is_wrong"]]):
        table = wrong[["solver", "instance", "seed", "answer", "error"]].dropna(axis=1, how="all")
        yield Table("Wrong answers", table.astype({"seed": str}), "These runs count as unsolved.")


def tables(runs: Runs) -> Iterator[Block]:
    """The summaries of answers and bounds, and both by instance."""
    yield from filter(None, [summary(runs), bounds(runs)])
    frame = runs.frame
    if frame["answer"].notna().any():
        table = _with_instances(runs, runs.texts_by_instance(frame["answer"]))
        caption = "Each answer as it was given, even if it was wrong or came too late."
        yield Table("Answers by instance", table, caption, folded=True)
    if frame["lower_bound"].notna().any():
        proven = runs.by_instance(frame["lower_bound"], "max")
        table = _with_instances(runs, proven)
        table.columns = pd.MultiIndex.from_tuples(
            [("", "instance"), *((name, "bound") for name in table.columns[1:])]
        )
        caption = f"The {_tightest(runs)} bound that any seed claims."
        yield Table("Bounds by instance", table, caption, folded=True, costs=["bound"])


def _with_instances(runs: Runs, table: pd.DataFrame) -> pd.DataFrame:
    table = table[runs.solvers].dropna(axis=1, how="all")
    return table.reset_index(names="instance", allow_duplicates=True)


def _tightest(runs: Runs) -> str:
    return "highest lower" if runs.sign > 0 else "lowest upper"


def summary(runs: Runs) -> Table | None:
    """How often each solver gave each answer."""
    frame = runs.frame[runs.frame["solved"] & runs.frame["meaning"].notna()]
    if frame.empty:
        return None
    usual = frame["meaning"].value_counts().index[:_MOST_ANSWERS]
    answers = frame["meaning"].where(frame["meaning"].isin(usual), "other answers")
    counts = pd.crosstab(frame["solver"], answers).reindex(runs.solvers, fill_value=0)
    confirmed = (frame["status"] != "claimed").groupby(frame["solver"]).sum()
    table = counts.assign(confirmed=confirmed.reindex(runs.solvers, fill_value=0))
    caption = (
        "The runs with a result, by their answer. Confirmed counts those that a checker or the "
        "expected answer agrees with; nobody checked the others."
    )
    return Table("Answers", table.reset_index(names="solver", allow_duplicates=True), caption)


def bounds(runs: Runs) -> Table | None:
    """How good the bounds are that each solver claims."""
    claims = runs.frame["lower_bound"].mask(runs.frame["status"] == "invalid")
    if claims.isna().all():
        return None
    means = runs.by_instance(claims).dropna(axis=1, how="all")
    level = means.transform(without_noise)
    columns = {
        "instances": means.count(),
        "tightest on": level.eq(level.max(axis=1), axis=0).sum(),
        "mean bound": mean_of(runs.common_part(means)),
    }
    table = pd.DataFrame(columns).loc[[name for name in runs.solvers if name in means]]
    caption = (
        f"The instances on which a solver claims a bound, and those on which it has the "
        f"{_tightest(runs)} bound, alone or not. The mean is over those on which all have one."
    )
    return Table("Bounds", table.reset_index(names="solver"), caption, costs=["mean bound"])
