"""A model being written, and the random choices that write it."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass
class Draft:
    """Each constraint stands alone, so that any of them can be dropped to shrink a case."""

    rng: random.Random
    declarations: list[str] = field(default_factory=list)
    objective: str = ""
    constraints: list[str] = field(default_factory=list)
    data: list[str] = field(default_factory=list)
    names: int = 0

    @property
    def model(self) -> str:
        body = [f"  {constraint};" for constraint in self.constraints]
        return "\n".join([*self.declarations, self.objective, "subject to {", *body, "}", ""])

    @property
    def maximises(self) -> bool:
        return self.objective.startswith("maximize")

    @property
    def numbered_constraints(self) -> list[tuple[int, str]]:
        """Each constraint with its line."""
        return list(enumerate(self.constraints, self.model.count("\n") - len(self.constraints)))

    def save(self, stem: Path) -> list[str]:
        """Writes the model, and its data if it has any."""
        texts = {".mod": self.model} | ({".dat": "\n".join(self.data) + "\n"} if self.data else {})
        for suffix, text in texts.items():
            stem.with_suffix(suffix).write_text(text)
        return [str(stem.with_suffix(suffix)) for suffix in texts]

    def declare(self, *declarations: str) -> None:
        self.declarations += [f"{declaration};" for declaration in declarations]

    def fresh(self) -> str:
        self.names += 1
        return f"i{self.names}"

    def number(self, low: int, high: int) -> int:
        return self.rng.randint(low, high)

    def numbers(self, count: int, low: int, high: int) -> list[int]:
        return [self.number(low, high) for _ in range(count)]

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def pick(self, options: Sequence[T]) -> T:
        return self.rng.choice(options)

    def word(self, words: str) -> str:
        return self.pick(words.split())

    def maybe(self, text: str, probability: float = 0.5) -> str:
        return text if self.chance(probability) else ""

    def one(self, *forms: Callable[[], str]) -> str:
        return self.pick(forms)()

    def optimise(self, *criteria: str) -> None:
        goal = criteria[0] if len(criteria) == 1 else f"staticLex({', '.join(criteria)})"
        self.objective = f"{self.word('minimize maximize')} {goal};"

    def weighted(self, terms: Sequence[str]) -> str:
        return " + ".join(f"({self.pick([-3, -2, -1, 1, 2, 3, 5])}) * {term}" for term in terms)
