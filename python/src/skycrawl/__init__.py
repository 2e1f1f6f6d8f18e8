"""Finds the best rows of a search site in few queries, and proves that none is missing.

Each function runs the `skycrawl` command, which is installed with this package.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Unpack

from ._command import STATES, Ask, Error, Progress, Reply, run, show
from ._result import Result, Row, Rows, State, parse_lines
from ._settings import FilePath, Settings, WatchSettings, check_keywords

__all__ = [
    "Error",
    "Reply",
    "Result",
    "Row",
    "Rows",
    "Settings",
    "State",
    "WatchSettings",
    "choose",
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
    check_keywords(settings, Settings.__annotations__)
    options = {**settings, "out": out, "each": each}
    status = json.loads(run(["crawl", "--resume", "--json"], [site], options, progress).output)
    return _result(out, status)


def choose(
    site: FilePath,
    out: FilePath | None = None,
    *,
    ask: Ask,
    progress: Progress | None = show,
    **settings: Unpack[Settings],
) -> Result:
    """Finds your worths from choices between rows, and proves the best rows for them.

    `ask(a, b)` gets two rows, and returns "a", "b", "same", "undo" or "done". The worths are then
    in `status["worth"]`. The same call again goes on. Without `out`, `site` is a crawl's folder.
    """
    check_keywords(settings, Settings.__annotations__)
    command = ["choose", "--format=jsonl", *([] if out is None else ["--resume"])]
    ran = run(command, [site], {**settings, "out": out}, progress, ask)
    return replace(read(site if out is None else out), state=STATES[ran.exit_code])


def read(folder: FilePath) -> Result:
    """What a folder holds, also while its crawl runs. It sends nothing."""
    status = json.loads(run(["status", "--json"], [folder]).output)
    return _result(folder, status)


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
    check_keywords(settings, WatchSettings.__annotations__)
    try:
        ran = run(["watch", "--format=jsonl", "--every=off"], [folder], settings, progress)
    except Error as error:
        if error.output:
            error.result = replace(read(folder), news=parse_lines(error.output))
        raise
    return replace(read(folder), state=STATES[ran.exit_code], news=parse_lines(ran.output))


def _result(folder: FilePath, status: Row) -> Result:
    best = Rows(parse_lines(run(["export", "--format=jsonl", "--candidates"], [folder]).output))
    best.sort(key=lambda row: row.get("cost", 0))
    rows = Rows(row for row in best if row["confirmed"])
    latest = (status.get("watch") or {}).get("news") or {}
    return Result(status["state"], rows, status, latest.get("changes", []), best)
