"""Jobs made on one machine and shipped in batches."""

from typing import Literal

from pydantic import Field

from skerry.datasets.limits import MOST_JOBS
from skerry.datasets.problem import Instance, Solution
from skerry.datasets.schema import Amount, Index, Schema


class Job(Schema):
    processing_time: Amount
    weight: Amount
    due_date: Amount


class BatchInstance(Instance):
    problem: Literal["batch-delivery"] = "batch-delivery"
    setup_time: Amount
    delivery_cost: Amount
    jobs: list[Job] = Field(min_length=1, max_length=MOST_JOBS)


class BatchSolution(Solution):
    """The batches in the order in which they are made. Jobs count from 0."""

    batches: list[list[Index]]
