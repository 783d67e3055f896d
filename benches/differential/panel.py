"""The solvers that are asked about a model."""

from dataclasses import dataclass
from pathlib import Path

from differential.answers import PROVED, Answer, ask
from differential.draft import Draft

SECONDS = 3.0
# Local search proves little, and so mostly uses all the time that it has.
SEARCH_SECONDS = 0.15


@dataclass(frozen=True)
class Panel:
    """`reference` is the command of an outside solver, or empty. `folder` holds the files of the model at hand."""

    binary: str
    engines: list[str]
    threads: int
    reference: list[str]
    folder: Path

    def oplz(self, *arguments: str | Path, seconds: float = SECONDS) -> Answer:
        return ask([self.binary, *map(str, arguments), "--format", "json", "--time-limit", str(seconds)])

    def files(self, draft: Draft) -> list[str]:
        return draft.save(self.folder / "case")

    def solve(self, draft: Draft, engine: str, *options: str) -> Answer:
        seconds = SEARCH_SECONDS if engine == "search" else SECONDS
        settings = ["--threads", str(self.threads), "--engine", engine]
        return self.oplz("solve", *self.files(draft), *settings, *options, seconds=seconds)

    def answers(self, draft: Draft) -> dict[str, Answer]:
        answers = {engine: self.solve(draft, engine) for engine in self.engines}
        return answers | ({"reference": ask([*self.reference, *self.files(draft)])} if self.reference else {})

    def arbiter(self, draft: Draft) -> Answer:
        """The answer of the reference or, where that proves nothing, of Z3 alone."""
        answer = ask([*self.reference, *self.files(draft)]) if self.reference else Answer("unknown")
        return answer if answer.status in PROVED else self.solve(draft, "z3")
