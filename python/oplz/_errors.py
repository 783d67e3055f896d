"""Errors and warnings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._result import Result


@dataclass(frozen=True)
class Message:
    """An error or a warning. `code` names its kind, and `help` the likely fix."""

    code: str
    message: str
    file: str | None = None
    line: int | None = None
    column: int | None = None
    help: str | None = None

    @classmethod
    def of(cls, member: Mapping[str, Any]) -> Message:
        return cls(**{field.name: member[field.name] for field in fields(cls) if field.name in member})

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.message}" if self.line else self.message


class OplzError(Exception):
    """There is no answer. It reads as the command line draws it.

    `code`, `message`, `file`, `line` and `column` are those of the first of its `messages`.
    """

    def __init__(self, rendered: str, messages: Sequence[Message] = ()) -> None:
        super().__init__(rendered)
        self.rendered = rendered
        self.messages = list(messages) or [Message("python", rendered)]
        first = self.messages[0]
        self.code, self.message = first.code, first.message
        self.file, self.line, self.column = first.file, first.line, first.column


class InputError(OplzError):
    """The model, its data or an option has a fault, or needs something that oplz does not support."""


class InternalError(OplzError):
    """A fault in oplz, or a solver's crash before there was any answer."""


class NotStoredError(OplzError):
    """There is an answer, which is `result`, but a file that the model asked to store was not stored."""

    result: Result
