"""The base of every validated file and parameter set, and the field types they share."""

from collections import Counter
from collections.abc import Container, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import ErrorDetails

from skerry.datasets.errors import InputError, unknown
from skerry.datasets.limits import MOST_MATRIX_ROWS, require_at_most
from skerry.datasets.spellings import with_booleans

# Whole numbers up to here are exact as doubles, and their products stay far from overflow.
LARGEST_AMOUNT = 1e15


class Schema(BaseModel):
    """An immutable record that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, data: Any, folder: Path | None = None) -> Self:
        """Validate plain data, or raise InputError. Paths in it are relative to `folder`."""
        try:
            return cls.model_validate(data, context=folder)
        except ValidationError as error:
            raise InputError(_explain(error.errors()[0])) from None

    def to_document(self) -> dict[str, Any]:
        """The record as plain data, ready for JSON."""
        return self.model_dump(mode="json", exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict) or cls.model_config["extra"] != "forbid":
            return data
        return checked_keys(data, cls)


def checked_keys(data: Mapping[Any, Any], *schemas: type[Schema]) -> dict[Any, Any]:
    """The data with keys and choices in the schemas' letter case. Refuses any other key."""
    types = _field_types(schemas)
    data = in_known_case(data, types)
    for key in _takes_booleans(schemas) & data.keys():
        data[key] = with_booleans(data[key])
    for key, value in data.items():
        if key not in types:
            raise unknown("key", key, types)
        if isinstance(value, bool) and types[key] in _NUMBER_TYPES:
            raise InputError(f"{key}: expected a number, found {str(value).lower()}")
        if isinstance(value, str):
            data[key] = known_spelling(value, _choices(types[key]))
    return data


_NUMBER_TYPES = (int, float, int | None, float | None)


@cache
def _field_types(schemas: tuple[type[Schema], ...]) -> Mapping[str, Any]:
    return {name: field.annotation for each in schemas for name, field in each.model_fields.items()}


@cache
def _takes_booleans(schemas: tuple[type[Schema], ...]) -> set[str]:
    """The fields in which `yes` and `off` are booleans. In all others they are text."""
    return {name for name, kind in _field_types(schemas).items() if _may_hold_boolean(kind)}


def _may_hold_boolean(annotation: Any) -> bool:
    is_open = any(annotation is kind for kind in (bool, Any, object, list, dict, True, False))
    return is_open or any(map(_may_hold_boolean, get_args(annotation)))


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def known_spelling(word: Any, known: Container[Any]) -> Any:
    """The word in lower case if only that spelling is known, and otherwise the word itself."""
    is_miscased = isinstance(word, str) and word not in known and word.lower() in known
    return word.lower() if is_miscased else word


def in_known_case(data: Mapping[Any, Any], known: Container[Any]) -> dict[Any, Any]:
    if all(map(known.__contains__, data)):
        return dict(data)
    spelt = {known_spelling(key, known): value for key, value in data.items()}
    if len(spelt) < len(data):
        [(key, _)] = Counter(known_spelling(key, known) for key in data).most_common(1)
        raise InputError(f"the key {key!r} appears twice, in different letter case; keep one")
    return spelt


def _explain(error: ErrorDetails) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in error["loc"])
    place = "".join(steps).lstrip(".")
    found = repr(error["input"])
    found = found if len(found) <= 60 else f"{found[:57]}..."
    match error["type"]:
        case "value_error":
            cause = str(error["ctx"]["error"])
        case "missing":
            cause = "this is required; add it"
        case "model_type" | "dict_type":
            cause = f"expected keys and values, found {found}"
        case "string_type" | "literal_error" if isinstance(error["input"], bool):
            cause = f"expected text, found {found}; put a word such as on or no in quotes"
        case "too_short":
            cause = f"needs at least {error['ctx']['min_length']}, found {found}"
        case "too_long":
            cause = "there are {actual_length}; the limit is {max_length:,}".format(**error["ctx"])
        case _:
            cause = f"{error['msg'].removeprefix('Input ')}, found {found}"
    return f"{place}: {cause}" if place else cause


def plain_number(value: float) -> int | float:
    """21.0 as 21, so that files and messages read as people write them."""
    return int(value) if float(value).is_integer() else float(value)


def _square_matrix(rows: Any) -> NDArray[np.float64]:
    if not isinstance(rows, np.ndarray):
        _require_square_rows(rows)
    elif rows.ndim:
        require_at_most(MOST_MATRIX_ROWS, len(rows), "rows")
    try:
        matrix = np.array(rows, dtype=np.float64, order="C")
    except (OverflowError, TypeError):
        raise InputError(f"expected numbers from 0 to {LARGEST_AMOUNT:g}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"expected a square matrix, found the shape {matrix.shape}")
    if not (matrix.min() >= 0 and matrix.max() <= LARGEST_AMOUNT):
        row, column = np.argwhere(~((matrix >= 0) & (matrix <= LARGEST_AMOUNT)))[0]
        raise InputError(
            f"row {row}, column {column}: expected a number from 0 to {LARGEST_AMOUNT:g}, "
            f"found {matrix[row, column]:g}"
        )
    matrix.setflags(write=False)
    return matrix


def _require_square_rows(rows: Any) -> None:
    if not isinstance(rows, list | tuple):
        raise InputError("expected a matrix: a list of rows")
    require_at_most(MOST_MATRIX_ROWS, len(rows), "rows")
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or len(row) != len(rows):
            raise InputError(f"row {index} must be a list of {len(rows)} numbers, one for each row")
        for kind in set(map(type, row)):
            if kind is bool or not issubclass(kind, int | float | np.number):
                found = next(value for value in row if type(value) is kind)
                raise InputError(f"row {index}: expected a number, found {found!r}")


def _matrix_rows(matrix: NDArray[np.float64]) -> list[Any]:
    whole = all(np.array_equal(row, np.floor(row)) for row in matrix)
    return [(row.astype(np.int64) if whole else row).tolist() for row in matrix]


def _anchor(path: Path, info: ValidationInfo) -> Path:
    folder: Path = info.context or Path()
    return folder / path.expanduser()


Number = Annotated[
    float,
    Field(strict=True, ge=-LARGEST_AMOUNT, le=LARGEST_AMOUNT),
    PlainSerializer(plain_number, when_used="json"),
]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Index = Annotated[int, Field(strict=True)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Text = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
# An array, because a list of lists would take gigabytes at a few thousand nodes.
Matrix = Annotated[
    NDArray[np.float64],
    PlainValidator(_square_matrix),
    PlainSerializer(_matrix_rows, when_used="json"),
]
RelativePath = Annotated[Path, AfterValidator(_anchor)]
