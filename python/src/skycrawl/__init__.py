"""Finds the best rows of a search site in few queries, and proves that none is missing.

Each function runs the `skycrawl` command, which is installed with this package.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Unpack

from ._command import STATES, Error, Progress, run, show
from ._result import Result, Row, Rows, State, parse_lines
from ._settings import FilePath, Settings, WatchSettings

__all__ = [
    "Error",
    "Result",
    "Row",
    "Rows",
    "Settings",
    "State",
    "WatchSettings",
    "crawl",
    "rank",
    "read",
    "watch",
]


def crawl(
    site: FilePath,
    out: FilePath,
    *,
    each: FilePath | None = None,
    progress: Progress | None = show,
    **settings: Unpack[Settings],
) -> Result:
    """Crawls a site into the folder `out`, or goes on if that already holds this search.

    `site` is a built-in connector or a connector file, and the settings are the keys of a job
    file. `progress` gets each line of the log. Ctrl-C pauses the crawl before it is raised.
    """
    options = {**settings, "out": out, "each": each}
    status = json.loads(run(["crawl", "--resume", "--json"], [site], options, progress).output)
    return Result(status["state"], _rows(out), status)


def read(folder: FilePath) -> Result:
    """What a folder holds, also while its crawl runs. It sends nothing."""
    status = json.loads(run(["status", "--json"], [folder]).output)
    return Result(status["state"], _rows(folder), status)


def rank(
    *folders: FilePath,
    worth: Mapping[str, float] | str | None = None,
    cost: str | None = None,
    weights: Mapping[str, float] | str | None = None,
    top: int | None = None,
    where: Sequence[str] = (),
    progress: Progress | None = show,
) -> Rows:
    """The rows of some folders, best first. `progress` is told how far that order is proven."""
    options = {"worth": worth, "cost": cost, "weights": weights, "top": top, "where": where or None}
    return Rows(parse_lines(run(["rank", "--format=jsonl"], folders, options, progress).output))


def watch(
    folder: FilePath, *, progress: Progress | None = show, **settings: Unpack[WatchSettings]
) -> Result:
    """Brings a folder up to today's stock, in one round. The result has the round's `news`."""
    ran = run(["watch", "--format=jsonl"], [folder], settings, progress)
    latest = read(folder)
    return Result(STATES[ran.exit_code], latest.rows, latest.status, parse_lines(ran.output))


def _rows(folder: FilePath) -> Rows:
    rows = parse_lines(run(["export", "--format=jsonl"], [folder]).output)
    return Rows(sorted(rows, key=lambda row: row.get("cost", 0)))
