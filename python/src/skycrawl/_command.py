"""Runs the `skycrawl` command."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.metadata import files
from typing import Literal, NamedTuple, get_args

from ._result import Result, Row, State
from ._settings import FilePath, flags, variables

Progress = Callable[[str], object]
Reply = Literal["a", "b", "same", "undo", "done"]
Ask = Callable[[Row, Row], Reply]

# The exit codes that are no error.
STATES: dict[int, State] = {0: "complete", 3: "unproven", 75: "paused"}


class Error(Exception):
    """The command has failed. Every answer so far is kept.

    `exit_code` is 2 for a wrong setting or connector, which is found before anything is sent.
    If a round of `watch` had news, and only its message was not taken, `result` has that round.
    """

    def __init__(self, message: str, exit_code: int = 1, output: str = "") -> None:
        super().__init__(message)
        self.exit_code = exit_code
        self.output = output
        self.result: Result | None = None
        if " --" in message:
            self.add_note("In Python, a flag such as --max-queries 5 is the keyword max_queries=5.")


class Ran(NamedTuple):
    exit_code: int
    output: str


def show(line: str) -> None:
    """Prints through `sys.stderr`, which a notebook shows."""
    print(line, file=sys.stderr, flush=True)


def run(
    command: Sequence[str],
    paths: Sequence[FilePath],
    options: Mapping[str, object] | None = None,
    progress: Progress | None = None,
    ask: Ask | None = None,
) -> Ran:
    """With `ask`, the command's output is read as it comes, and its questions are answered."""
    arguments: list[FilePath] = [_binary(), *command, *flags(options or {}), "--", *paths]
    log: list[str] = []
    # With a file for the output, or with both streams as one, only one pipe needs reading.
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        with subprocess.Popen(
            arguments,
            stdin=subprocess.PIPE if ask else subprocess.DEVNULL,
            stdout=subprocess.PIPE if ask else output,
            stderr=subprocess.STDOUT if ask else subprocess.PIPE,
            env={**os.environ, **variables(options or {})},
            encoding="utf-8",
            errors="replace",
        ) as child:
            try:
                for line in child.stderr or child.stdout or ():
                    if ask and line.startswith("{"):
                        _answer(child, json.loads(line), ask)
                        continue
                    log.append(line)
                    if progress:
                        progress(line.rstrip("\n"))
                child.wait()
            except BaseException:
                _pause(child)
                raise
        output.seek(0)
        ran = Ran(child.returncode, output.read())
    if ran.exit_code not in STATES:
        raise Error(_cause(ran, log), ran.exit_code, ran.output)
    return ran


def _answer(child: "subprocess.Popen[str]", line: Row, ask: Ask) -> None:
    if "question" not in line:
        return
    reply = ask(line["a"], line["b"])
    if reply not in get_args(Reply):
        raise ValueError(f"{reply!r} is no reply: return one of {', '.join(get_args(Reply))}")
    print(reply, file=child.stdin, flush=True)


def _pause(child: "subprocess.Popen[str]") -> None:
    """Lets the answers in flight land. A notebook interrupts only Python, so this passes it on."""
    # On Windows, the console gives Ctrl-C to the child too, and it cannot be sent.
    if sys.platform != "win32":
        child.send_signal(signal.SIGINT)
    child.communicate()


def _cause(ran: Ran, log: list[str]) -> str:
    try:
        return str(json.loads(ran.output)["error"])
    except (ValueError, KeyError):
        first = next((at for at, line in enumerate(log) if line.startswith("error: ")), 0)
        text = "".join(log[first:]).removeprefix("error: ").strip()
        return text or f"skycrawl ended with the code {ran.exit_code}"


@cache
def _binary() -> str:
    """The command that came with this package, which need not be on the PATH."""
    for file in files("skycrawl") or ():
        if file.name in ("skycrawl", "skycrawl.exe"):
            return str(file.locate())
    raise Error("the skycrawl command is missing: install this package again with pip")
