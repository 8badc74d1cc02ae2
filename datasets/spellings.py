"""Values that remember how a YAML file spelt them, so that a program can get them as typed."""

from typing import Any

TRUTH_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class TruthWord(str):
    """An unquoted `on`, `off`, `yes`, `no` or `True`: text or a boolean, as its use decides."""


class SpeltInt(int):
    """A whole number that Python would print in another way, such as 010."""

    text: str


class SpeltFloat(float):
    """A real number that Python would print in another way, such as 1.10."""

    text: str


class Abbreviated(SpeltFloat):
    """A number like 1e4. It has no decimal point, so it may be meant as a whole one."""


def as_typed(value: Any) -> Any:
    """The value, or each in a list, as text if printing it would change its spelling."""
    if isinstance(value, list):
        return [as_typed(each) for each in value]
    if isinstance(value, SpeltInt | SpeltFloat):
        return value.text
    return str(value) if isinstance(value, TruthWord) else value


def with_booleans(value: Any) -> Any:
    """The value with each `TruthWord` in it as a boolean. To Python, the text "off" is true."""
    if type(value) is list:
        return [with_booleans(each) for each in value]
    if type(value) is dict:
        return {key: with_booleans(each) for key, each in value.items()}
    return TRUTH_WORDS[value.lower()] if isinstance(value, TruthWord) else value
