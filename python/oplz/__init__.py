"""Solves, checks and translates OPL models, with data and results as Python values or data frames.

Each call runs the `oplz` program in a process of its own, so no solver can take the interpreter down.
"""

from importlib.metadata import version

from ._commands import check, emit, solve, verify
from ._errors import InputError, InternalError, Message, NotStoredError, OplzError
from ._result import Progress, Result
from ._sweep import Sweep, sweep

__version__ = version("oplz")

__all__ = [
    "InputError",
    "InternalError",
    "Message",
    "NotStoredError",
    "OplzError",
    "Progress",
    "Result",
    "Sweep",
    "check",
    "emit",
    "solve",
    "sweep",
    "verify",
]
