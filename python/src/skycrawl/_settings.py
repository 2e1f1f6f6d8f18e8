"""The keywords, and how the command line spells them."""

import difflib
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Literal, TypedDict

FilePath = str | os.PathLike[str]
Limit = int | Literal["off"]

# These may hold a password, and other users of a machine can read a command line.
SECRETS = ("ledger", "webhook", "run")


class Settings(TypedDict, total=False):
    """The keys of a job file, and `config` for such a file. A time is seconds, or as in "2m"."""

    config: FilePath
    base_url: str
    params: Mapping[str, str | float | bool]
    page_size: int
    shard: str
    where: Sequence[str]
    only: Sequence[str]
    band: int
    all: bool
    top: Limit
    worth: Mapping[str, float] | str
    cost: str
    exclude: Sequence[str]
    ties: Literal["all", "one"]
    algorithm: str
    hourly_budget: Limit
    daily_budget: Limit
    monthly_budget: Limit
    billing_day: int
    account: str
    ledger: str
    max_queries: Limit
    rate: float | str
    concurrency: int
    wait: bool
    timeout: float | str
    retries: int
    backoff: float | str
    longest_wait: float | str
    contact: str


class WatchSettings(Settings, total=False):
    """The same, and where the news goes."""

    webhook: str
    run: str


def check_keywords(given: Iterable[str], known: Collection[str]) -> None:
    """Refuses a keyword as Python would, before the command can take it for a flag."""
    for key in given:
        if key not in known:
            meant = [f": did you mean {it!r}?" for it in difflib.get_close_matches(key, known, 1)]
            fix = ": call watch() once for each round" if key == "every" else "".join(meant)
            raise TypeError(f"unexpected keyword argument {key!r}{fix}")


def flags(options: Mapping[str, object]) -> list[str]:
    """The options that are no secret. With `=`, no value can be taken for a flag."""
    return [
        f"--{'param' if key == 'params' else key.replace('_', '-')}={text}"
        for key, value in options.items()
        if value is not None and key not in SECRETS
        for text in _values(key, value)
    ]


def variables(options: Mapping[str, object]) -> dict[str, str]:
    """The options that may be secret."""
    given = (key for key in SECRETS if options.get(key) is not None)
    return {f"SKYCRAWL_{key.upper()}": _text(options[key]) for key in given}


def _values(key: str, value: object) -> list[str]:
    """The value of each repeat of a flag."""
    if isinstance(value, Mapping):
        pairs = [f"{name}={_text(item)}" for name, item in value.items() if item is not None]
        return pairs if key == "params" else [",".join(pairs)]
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_text(item) for item in value] or (["off"] if key == "where" else [])
    return [_text(value)]


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return format(Decimal(str(value)), "f")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)
