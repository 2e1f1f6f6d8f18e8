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

    def to_pandas(self, details: bool = False) -> "pandas.DataFrame":
        """A column for `id` and for each attribute, and those of a ranking. It needs pandas.

        With `details`, also `cost`, `confirmed`, `title`, `link`, and the site's `row.NAME`.
        """
        return _frame(self, [], details)


@dataclass(frozen=True)
class Result:
    """Where a folder stands. No row is missing only if `state` is "complete"."""

    state: State
    rows: Rows = field(repr=False)
    """The confirmed rows. Those of a top come cheapest first."""
    status: dict[str, Any] = field(repr=False)
    """The object of `skycrawl status --json`."""
    news: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """What the round of `watch` has changed, or else the latest news, as `diff` writes it."""
    best: Rows = field(default_factory=Rows, repr=False)
    """The best rows so far: `rows`, and those that are not `confirmed` yet."""

    def to_pandas(self, details: bool = False) -> "pandas.DataFrame":
        """The confirmed `rows`, with a column for each attribute even if there is no row.

        A paused crawl may have none yet: `best.to_pandas()` has its best rows so far.
        """
        searches = self.status.get("searches", [self.status])
        attributes = [name for search in searches for name in search["attributes"]]
        return _frame(self.rows, attributes, details)


def _frame(rows: Rows, attributes: list[str], details: bool) -> "pandas.DataFrame":
    import pandas

    lines = [_line(row, details) for row in rows]
    names = dict.fromkeys(["id", *attributes, *(name for line in lines for name in line)])
    return pandas.DataFrame(lines, columns=[*names])


def _line(row: Row, details: bool) -> Row:
    line = {**row["values"], "id": row["id"]}
    keys = ["rank", "cost", "score", "guaranteed"] if "rank" in row or details else []
    keys += ["confirmed", "title", "link"] if details else []
    # An attribute keeps its name, even if that is `cost`.
    line |= {key: row[key] for key in keys if key in row and key not in line}
    if details and isinstance(row["row"], dict):
        line |= {f"row.{name}": value for name, value in row["row"].items()}
    return line


def parse_lines(text: str) -> list[dict[str, Any]]:
    # `splitlines` would also split at the separators that a site's text may hold.
    return [json.loads(line) for line in text.split("\n") if line]
