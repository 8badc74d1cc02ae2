import random
import re

import pytest

from skerry.datasets import InputError
from skerry.tuning.spaces.expressions import Expression

VALUES = {"kind": "acs", "ants": 10, "rate": 0.0001, "code": "07", "on": True, "a.b": 2, "m:f.x": 1}


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("kind == 'acs' and ants > 5", True),
        ('kind == "as" | ants >= 10 & ants != 10', False),
        ("kind == 'acs' or ants < 5 and ants > 20", True),
        ("not kind in ['as', 'mmas']", True),
        ("kind not in ('acs',)", False),
        ('!kind %in% c("as", "ras") && a.b %in% 1:3', True),
        ("rate %in% c(1e-4, 0.5)", True),
        ("code == 7 and code != '7'", True),
        ("1 < ants < 5", False),
        ("5 < ants <= 10 < 11", True),
        ("-a.b^2 == -4 & 2**3**2 == 512 & 7 - 2 - 1 == 4", True),
        ("2 * ants %% 3 == 2 and 2 * ants % 3 == 2 and ants %/% 3 == 3L", True),
        ("on and on == TRUE and `m:f.x` == 1", True),
        ("max(ants, 3) + min(1, floor(2.5)) == as.numeric('11')", True),
        # What depends on an inactive parameter is unknown, and so does not hold.
        ("inactive > 1", False),
        ("not inactive > 1", False),
        ("inactive not in [1]", False),
        ("inactive > 1 or ants == 10", True),
        ("!(inactive > 1 & ants == 3)", True),
        ("!(inactive %in% c(1))", True),
        ("is.na(inactive)", True),
        ("ants / 0 > 1 or 9 ^ 9 ^ 9 ^ 9 > 1", False),
    ],
)
def test_conditions_mean_what_they_do_in_python_or_r(text, truth):
    assert Expression(text).holds(VALUES) is truth


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kind = 'acs'", "write == to compare"),
        ("kind == 'acs", "close the quote"),
        ("ants >", "expected a value, found the end"),
        ("(ants > 1", "expected ')'"),
        ("ants 5", "expected an operator, found '5'"),
        ("print('x')", "unknown function 'print'"),
        ("abs(1, 2)", "abs cannot take 2"),
        ("kind > 3", "expected a number, found 'acs'"),
        ("kind", "expected true or false"),
        ("kind == ['acs']", "use `in`"),
        ("ants in 1:1e9", "at most 10,000"),
        ("(" * 5000 + "1", "nested more than"),
        ("ants" + " + ants" * 5000, "nested more than"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Expression(text).holds(VALUES)


def test_any_text_gives_a_result_or_a_clear_error():
    operands = "kind ants rate on gone 0 1 .5 1e308 1e999 'acs' 'nan' '' TRUE [] [1,'a'] c() 1:3"
    signs = "+ - * / // % %% %/% ^ ** : == != < >= in %in% and or & ||"
    strays = "( ) [ ] , ! not ' \" ` \\ = . \0 \n é ٣ max( round( log( is.na( as.integer( trunc("
    rng, results = random.Random(1), 0

    def grown(depth):
        if not depth or rng.random() < 0.2:
            return rng.choice(operands.split())
        call = rng.choice(["", "", "", "-", "!", "round", "log", "min", "c", "floor", "exp"])
        return f"{call}({grown(depth - 1)} {rng.choice([*signs.split(), ','])} {grown(depth - 1)})"

    for _ in range(6000):
        text = grown(3)
        if rng.random() < 0.3:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(strays.split(" ")) + text[at + rng.randrange(3) :]
        for meaning, kind in ((Expression.holds, bool), (Expression.number, float | None)):
            try:
                assert isinstance(meaning(Expression(text), VALUES), kind)
                results += 1
            except InputError as error:
                assert str(error).startswith(("'", '"'))
    assert results > 1000
