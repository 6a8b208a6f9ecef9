"""The columns of Compare: which algorithm each has, and with whose settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from spodapp.state.algorithms import ALGORITHMS, PROXIMAL
from spodapp.state.run import Run
from spodcore import InputError
from spodcore.result import Method
from spodcore.solvers import changed_settings, make_method
from spodcore.support import one_of

FEWEST_COLUMNS, MOST_COLUMNS = 2, 4
# These two minimise the same objective when they agree on these settings.
LINKED_ALGORITHMS, LINKED_SETTINGS = ("jfb", "bfb"), ("lam", "lam_noise")


@dataclass
class Column:
    """An algorithm's first column `shares` the sidebar's settings for it. Others have their `own`.

    Attributes:
        pinned: the id of a pinned run that has taken the column.
        run: what the column shows; until the page has looked it up, `left_with` has its id.
    """

    algorithm: str
    shares: bool = True
    own: Method | None = None
    pinned: str = ""
    run: Run | None = field(default=None, compare=False, repr=False)
    left_with: str = field(default="", compare=False, repr=False)


@dataclass
class Columns:
    """`linked` says whether JFB's and BFB's shared settings have one λ and one λ_{K+1}."""

    listed: list[Column] = field(default_factory=lambda: [Column(name) for name in PROXIMAL])
    linked: bool = True

    @classmethod
    def of(cls, algorithms: Sequence[str], linked: bool = True) -> "Columns":
        columns = cls([], linked)
        if len(algorithms) < FEWEST_COLUMNS:
            raise InputError(f"There must be at least {FEWEST_COLUMNS} columns.")
        for algorithm in algorithms:
            columns.add(algorithm)
        return columns

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Columns":
        listed = [Column(**entry) for entry in saved["listed"]]
        for column, entry in zip(listed, saved["listed"], strict=True):
            if entry["own"] is not None:
                column.own = make_method(column.algorithm, entry["own"])
        return cls(listed, saved["linked"])

    def to_dict(self) -> dict[str, Any]:
        listed = [
            {
                "algorithm": column.algorithm,
                "shares": column.shares,
                "own": column.own and changed_settings(column.own),
                "pinned": column.pinned,
                "left_with": column.run.id if column.run else column.left_with,
            }
            for column in self
        ]
        return {"listed": listed, "linked": self.linked}

    def __iter__(self) -> Iterator[Column]:
        return iter(self.listed)

    @property
    def algorithms(self) -> list[str]:
        return [column.algorithm for column in self]

    @property
    def can_link(self) -> bool:
        return set(LINKED_ALGORITHMS) <= {column.algorithm for column in self if column.shares}

    def add(self, algorithm: str | None = None) -> None:
        """By default, with the first algorithm that has no column yet."""
        if len(self.listed) >= MOST_COLUMNS:
            raise InputError(f"There can be {MOST_COLUMNS} columns at most.")
        unused = (name for name in ALGORITHMS if name not in self.algorithms)
        self.listed.append(self._new(algorithm or next(unused), self.listed))

    def remove(self, index: int) -> None:
        if len(self.listed) > FEWEST_COLUMNS:
            del self.listed[index]

    def switch(self, index: int, algorithm: str) -> None:
        self.listed[index] = self._new(algorithm, self.listed[:index] + self.listed[index + 1 :])

    def give_to(self, index: int, run: Run) -> None:
        """The run stays there whatever the frames become, until the column is tuned or switched."""
        tunable = run.kind in ALGORITHMS
        algorithm, own = (run.kind, run.method) if tunable else (self.listed[index].algorithm, None)
        self.listed[index] = Column(algorithm, False, own, run.id, run)

    def _new(self, algorithm: str, others: list[Column]) -> Column:
        algorithm = one_of(algorithm, "The algorithm", ALGORITHMS)
        taken = any(other.shares and other.algorithm == algorithm for other in others)
        return Column(algorithm, shares=not taken)
