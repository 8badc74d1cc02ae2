"""The runs that wait for a worker. They are drawn from streams, only as they are needed."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, takewhile

from skerry.runner.plan.jobs import Job


class Backlog:
    """A queue of jobs that holds only its front in memory."""

    def __init__(self) -> None:
        self._front: deque[Job] = deque()
        self._streams: deque[Iterator[Job]] = deque()
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def extend(self, jobs: Iterable[Job], count: int) -> None:
        """Add a stream of `count` jobs at the end."""
        self._streams.append(iter(jobs))
        self._count += count

    def put_back(self, jobs: Sequence[Job]) -> None:
        """Add jobs at the front, in their order."""
        self._front.extendleft(reversed(jobs))
        self._count += len(jobs)

    def peek(self) -> Job:
        """The first job, which stays in the queue."""
        self._draw(1)
        return self._front[0]

    def take(self) -> Job:
        """Remove and return the first job."""
        self._draw(1)
        self._count -= 1
        return self._front.popleft()

    def take_while(self, fits: Callable[[Job], bool], most: int) -> list[Job]:
        """Remove and return up to `most` jobs from the front, as long as each one `fits`."""
        self._draw(most)
        count = len(list(takewhile(fits, islice(self._front, most))))
        self._count -= count
        return [self._front.popleft() for _ in range(count)]

    def _draw(self, wanted: int) -> None:
        """Bring this many jobs to the front, or all that there are."""
        while len(self._front) < wanted and self._streams:
            self._front.extend(islice(self._streams[0], wanted - len(self._front)))
            if len(self._front) < wanted:
                self._streams.popleft()
