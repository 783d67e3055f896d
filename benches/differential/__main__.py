"""Usage, from benches/: python3 -m differential --binary OPLZ [--reference COMMAND] [--seeds FROM TO] [--keep FOLDER]

The reference is called with a model and its data file, and prints {"status", "objective"} as JSON.
"""

import argparse
import random
import shlex
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from differential import data, finite, linear, schedule, structured, unbounded
from differential.answers import PROVED, Answer, ask, contradicts
from differential.draft import Draft

MODULES = (data, linear, finite, schedule, structured, unbounded)
FAMILIES = {module.__name__.split(".")[-1]: module.write for module in MODULES}
FAILURES = ("fault", "engines differ", "reference differs", "only oplz refuses")


@dataclass(frozen=True)
class Panel:
    """The solvers that are asked."""

    binary: str
    engines: list[str]
    reference: list[str]
    folder: Path

    def answers(self, draft: Draft) -> dict[str, Answer]:
        files = save(draft, self.folder / "case")
        solve = [self.binary, "solve", *files, "--format", "json", "--threads", "1", "--time-limit", "3"]
        answers = {engine: ask([*solve, "--engine", engine]) for engine in self.engines}
        return answers | ({"reference": ask([*self.reference, *files])} if self.reference else {})

    def shrink(self, draft: Draft, verdict: str) -> Draft:
        """Drops each constraint that the verdict does not need."""
        for constraint in list(draft.constraints):
            smaller = replace(draft, constraints=[kept for kept in draft.constraints if kept != constraint])
            if judge(smaller, self.answers(smaller)) == verdict:
                draft = smaller
        return draft


def save(draft: Draft, stem: Path) -> list[str]:
    texts = {".mod": draft.model} | ({".dat": "\n".join(draft.data) + "\n"} if draft.data else {})
    for suffix, text in texts.items():
        stem.with_suffix(suffix).write_text(text)
    return [str(stem.with_suffix(suffix)) for suffix in texts]


def judge(draft: Draft, answers: dict[str, Answer]) -> str:
    maximise = draft.objective.startswith("maximize")
    ours = [answer for name, answer in answers.items() if name != "reference"]
    theirs = answers.get("reference")
    if any(answer.status == "fault" for answer in ours):
        return "fault"
    if any(contradicts(one, other, maximise) for one in ours for other in ours):
        return "engines differ"
    if theirs and any(contradicts(theirs, one, maximise) or contradicts(one, theirs, maximise) for one in ours):
        return "reference differs"
    if all(answer.status == "error" for answer in ours):
        return "only oplz refuses" if theirs and theirs.status in PROVED else "refused"
    if not any(answer.status in PROVED for answer in ours):
        return "undecided"
    return "agreed with the reference" if theirs and theirs.status in PROVED else "agreed without the reference"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", default="oplz")
    parser.add_argument("--reference", default="", help="the command of an outside solver")
    parser.add_argument("--engines", nargs="+", default=["auto", "z3", "scip"])
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--seeds", nargs=2, type=int, default=[0, 100], help="each seed makes a model of each family")
    parser.add_argument("--keep", type=Path, help="a folder for the models that fail")
    parser.add_argument("--shrink", action="store_true", help="drop the constraints that a failure does not need")
    parser.add_argument("--verbose", action="store_true", help="print the answers for every model")
    options = parser.parse_args()
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        panel = Panel(options.binary, options.engines, shlex.split(options.reference), Path(folder))
        for seed, family in ((seed, family) for seed in range(*options.seeds) for family in options.families):
            draft = Draft(random.Random(f"{family}-{seed}"))
            FAMILIES[family](draft)
            answers = panel.answers(draft)
            verdict = judge(draft, answers)
            counts[verdict] += 1
            if verdict in FAILURES or options.verbose:
                said = (f"{name} {it.status} {list(it.objective)} {it.message}" for name, it in answers.items())
                print(f"{family}-{seed}: {verdict}: {'; '.join(said)}", flush=True)
            if verdict in FAILURES and options.keep:
                options.keep.mkdir(parents=True, exist_ok=True)
                save(panel.shrink(draft, verdict) if options.shrink else draft, options.keep / f"{family}-{seed}")
    for verdict, count in sorted(counts.items()):
        print(f"{count:6} {verdict}")
    return int(any(counts[verdict] for verdict in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
