"""How large input may be. Each limit is far above real use, and is tested before allocating."""

from skerry.datasets.errors import InputError

MOST_FILE_BYTES = 4 * 2**30
# A workbook is a zip file, and is read a cell at a time.
MOST_UNZIPPED_BYTES = 2**30
MOST_WORKBOOK_CELLS = 10_000_000
MOST_NESTING = 50
# What a YAML file's aliases may add to it, in values.
MOST_ALIASED = 1_000_000
MOST_CUSTOMERS = 40_000
# Fewer where the instance itself is a matrix, which a results folder holds as text.
MOST_MATRIX_ROWS = 12_001
MOST_JOBS = 100_000
MOST_VEHICLES = 100_000
# Of a defined problem: the values of a solution, and the options of one value.
MOST_VALUES = 100_000
MOST_OPTIONS = 1_000_000_000
# Customers or vehicles, times periods.
MOST_PERIOD_ENTRIES = 1_000_000


def require_at_most(limit: int, count: int, things: str) -> None:
    if count > limit:
        raise InputError(f"there are {count:,} {things}; the limit is {limit:,}")
