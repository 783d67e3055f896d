"""Finds the `oplz` program and the solvers' libraries, and runs it."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

Event = dict[str, Any]


@cache
def program() -> str:
    return str(distribution("oplz").locate_file("oplz.libs/oplz"))


@cache
def folder_of(package: str) -> Path | None:
    found = find_spec(package)
    return Path(found.origin).parent if found and found.origin else None


def environment() -> dict[str, str]:
    """This process's, and where the wheels of Z3, SCIP and OR-Tools have put their libraries."""
    variables = dict(os.environ)
    if z3 := folder_of("z3"):
        name = "DYLD_LIBRARY_PATH" if sys.platform == "darwin" else "LD_LIBRARY_PATH"
        variables[name] = os.pathsep.join(filter(None, [str(z3 / "lib"), variables.get(name)]))
    if scip := folder_of("pyscipopt"):
        for library in [*scip.with_name("pyscipopt.libs").glob("libscip*"), *(scip / ".dylibs").glob("libscip*")]:
            variables.setdefault("OPLZ_SCIP_LIB", str(library))
    if ortools := folder_of("ortools"):
        variables.setdefault("OPLZ_ORTOOLS_DIR", str(ortools / ".libs"))
    return variables


def main() -> NoReturn:
    """The `oplz` command."""
    os.execve(program(), ["oplz", *sys.argv[1:]], environment())


@dataclass(frozen=True)
class Output:
    """What a run of the program left."""

    exit: int
    stdout: bytes
    stderr: str


def run(command: str, arguments: Sequence[str], listen: Callable[[Event], object] | None, cwd: Path | None) -> Output:
    """Runs one command. Ctrl-C, or a true value from `listen`, asks for the best answer so far.

    The program is in a session of its own, so that it hears of Ctrl-C once. It stops if this process dies, as nobody
    then reads its events.
    """
    ours, theirs = os.pipe()
    events = [f"--events=/dev/fd/{theirs}"] if listen else []
    with open(ours, "rb") as lines, tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        try:
            process = subprocess.Popen(
                [program(), command, *events, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                pass_fds=[theirs],
                cwd=cwd,
                env=environment(),
                start_new_session=True,
            )
        finally:
            os.close(theirs)

        def follow(is_stopping: bool) -> None:
            for line in lines:
                # A run that is cut off may leave half a line.
                if listen and line.endswith(b"\n") and listen(json.loads(line)) is True and not is_stopping:
                    process.send_signal(signal.SIGTERM)
                    is_stopping = True
            process.wait()

        try:
            follow(is_stopping=False)
        except KeyboardInterrupt:
            process.send_signal(signal.SIGTERM)
            follow(is_stopping=True)
            if not listen or process.returncode < 0:
                raise
        finally:
            process.kill()
            process.wait()
        stdout.seek(0)
        stderr.seek(0)
        return Output(process.returncode, stdout.read(), stderr.read().decode(errors="replace"))
