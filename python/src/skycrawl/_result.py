"""What the functions return."""

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas

State = Literal["complete", "paused", "unproven", "running", "failed"]
Row = dict[str, Any]


class Rows(list[Row]):
    """Rows as `skycrawl export` writes them, each with its `id`, `values` and the site's `row`."""

    def to_pandas(self) -> "pandas.DataFrame":
        """A column for `id` and for each attribute. It needs pandas."""
        return _frame(self, [])


@dataclass(frozen=True)
class Result:
    """Where a folder stands. No row is missing only if `state` is "complete"."""

    state: State
    rows: Rows = field(repr=False)
    """The confirmed rows. Those of a top come cheapest first."""
    status: dict[str, Any] = field(repr=False)
    """The object of `skycrawl status --json`."""
    news: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """After `watch`, what the round has changed, as `skycrawl diff` writes it."""

    def to_pandas(self) -> "pandas.DataFrame":
        """A column for `id` and for each attribute, even with no rows. It needs pandas."""
        searches = self.status.get("searches", [self.status])
        return _frame(self.rows, [name for search in searches for name in search["attributes"]])


def _frame(rows: Rows, attributes: list[str]) -> "pandas.DataFrame":
    import pandas

    names = dict.fromkeys(["id", *attributes, *(name for row in rows for name in row["values"])])
    return pandas.DataFrame([{**row["values"], "id": row["id"]} for row in rows], columns=[*names])


def parse_lines(text: str) -> list[dict[str, Any]]:
    # `splitlines` would also split at the separators that a site's text may hold.
    return [json.loads(line) for line in text.split("\n") if line]
