"""Spaces out a recurring task by what it costs."""


class Pace:
    """Times are seconds of the run. A share of the time that goes unused is saved up."""

    def __init__(self, share: float, now: float) -> None:
        self.due = self._paid_at = now
        self._share = share

    def pay(self, cost: float, earliest: float, latest: float) -> None:
        """The task is next due when its cost is paid for, within these bounds."""
        self._paid_at = min(self._paid_at + cost / self._share, latest)
        self.due = max(self._paid_at, earliest)
