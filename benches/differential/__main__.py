"""Usage, from benches/: python3 -m differential --binary OPLZ [--reference COMMAND] [--seeds FROM TO] [--keep FOLDER]

The reference is called with a model and its data file, and prints {"status", "objective"} as JSON.
"""

import argparse
import random
import shlex
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

from differential.answers import PROVED, Answer, contradicts
from differential.commands import CHECKS
from differential.draft import Draft
from differential.families import FAMILIES
from differential.panel import Panel

FAILURES = ("fault", "engines differ", "reference differs", "only oplz refuses")


def judge(draft: Draft, answers: dict[str, Answer]) -> str:
    ours = [answer for name, answer in answers.items() if name != "reference"]
    theirs = answers.get("reference", Answer("unknown"))

    def clash(one: Answer, other: Answer) -> bool:
        return contradicts(one, other, draft.maximises) or contradicts(other, one, draft.maximises)

    if any(answer.status == "fault" for answer in ours):
        return "fault"
    if any(clash(one, other) for one in ours for other in ours):
        return "engines differ"
    if any(clash(theirs, one) for one in ours):
        return "reference differs"
    if all(answer.status == "error" for answer in ours):
        return "only oplz refuses" if theirs.status in PROVED else "refused"
    if not any(answer.status in PROVED for answer in ours):
        return "undecided"
    return "agreed with the reference" if theirs.status in PROVED else "agreed without the reference"


def shrink(panel: Panel, draft: Draft, verdict: str) -> Draft:
    """Drops each constraint that the verdict does not need."""
    for constraint in list(draft.constraints):
        smaller = replace(draft, constraints=[kept for kept in draft.constraints if kept != constraint])
        if judge(smaller, panel.answers(smaller)) == verdict:
            draft = smaller
    return draft


def examine(panel: Panel, family: str, seed: int, options: argparse.Namespace) -> tuple[list[str], bool]:
    """What one model adds to the counts, and whether it fails."""
    name = f"{family}-{seed}"
    draft = Draft(random.Random(name))
    FAMILIES[family](draft)
    answers = panel.answers(draft)
    verdict = judge(draft, answers)
    tallies, failed = [verdict], verdict in FAILURES
    if failed or options.verbose:
        print(f"{name}: {verdict}: {'; '.join(f'{who} {answer}' for who, answer in answers.items())}", flush=True)
    if verdict.startswith("agreed") and options.commands:
        command = options.commands[seed % len(options.commands)]
        complaint = CHECKS[command](panel, draft, next(it for it in answers.values() if it.status in PROVED))
        tallies.append(f"{command}: {'not tested' if complaint is None else 'failed' if complaint else 'passed'}")
        if complaint:
            failed = True
            print(f"{name}: {command}: {complaint}", flush=True)
    if failed and options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
        (shrink(panel, draft, verdict) if options.shrink and verdict in FAILURES else draft).save(options.keep / name)
    return tallies, failed


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", default="oplz")
    parser.add_argument("--reference", default="", help="the command of an outside solver")
    parser.add_argument("--engines", nargs="+", default=["auto", "z3", "scip", "highs", "search", "learning"])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--commands", nargs="*", choices=CHECKS, default=list(CHECKS), help="seeds take these in turn")
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--seeds", nargs=2, type=int, default=[0, 100], help="each seed makes a model of each family")
    parser.add_argument("--keep", type=Path, help="a folder for the models that fail")
    parser.add_argument("--shrink", action="store_true", help="drop the constraints that a failure does not need")
    parser.add_argument("--verbose", action="store_true", help="print the answers for every model")
    return parser.parse_args()


def main() -> int:
    options, failures = arguments(), 0
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        panel = Panel(options.binary, options.engines, options.threads, shlex.split(options.reference), Path(folder))
        try:
            for seed, family in ((seed, family) for seed in range(*options.seeds) for family in options.families):
                tallies, failed = examine(panel, family, seed, options)
                counts.update(tallies)
                failures += failed
        except KeyboardInterrupt:
            print("interrupted")
    for verdict, count in sorted(counts.items()):
        print(f"{count:6} {verdict}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
