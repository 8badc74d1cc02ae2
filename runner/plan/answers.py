"""A solver's verdict on an instance, such as SAT or UNSAT, in the spellings that solvers use."""

#: The error of a run whose answer is refuted begins with these words.
WRONG_ANSWER = "wrong answer"
_SYNONYMS = {"satisfiable": "sat", "unsatisfiable": "unsat", "optimum": "optimal"}
_NO_VERDICT = {"", "unknown", "indeterminate", "indet", "timeout", "unsupported"}
_NO_SOLUTION = {"unsat", "infeasible"}


def meaning(answer: str | None) -> str | None:
    """The answer in the one spelling by which answers are compared. None for `UNKNOWN`."""
    words = " ".join((answer or "").casefold().split())
    return None if words in _NO_VERDICT else _SYNONYMS.get(words, words)


def denies_a_solution(answer: str | None) -> bool:
    """Whether the answer says that the instance has no solution."""
    return meaning(answer) in _NO_SOLUTION
