"""How `oplz verify` grows with the size of one resource, on a solution and on one that breaks it everywhere.

Usage: python3 benches/verify.py PROGRAM [--sizes 20000,200000] [--only NAME,...]
"""

import argparse
import json
import os
import random
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

Solution = dict[str, object]
Case = Callable[[int, bool], tuple[str, Solution]]

TASKS = "dvar interval t[R] size 2;"
GAPS = "tuple Gap { int a; int b; int time; } {Gap} Gaps = {<a, b, 1 + (a + b) mod 8> | a, b in 0..19};"
LINE = f"{TASKS} {GAPS} dvar sequence s in t types all(i in R) (i mod 20);"


def tasks(n: int, step: int) -> list[dict[str, object]]:
    return [{"present": True, "start": step * i, "end": step * i + 2, "size": 2} for i in range(n)]


def no_overlap(n: int, good: bool) -> tuple[str, Solution]:
    return f"{TASKS} subject to {{ noOverlap(t); }}", {"t": tasks(n, 2 if good else 1)}


def setups(n: int, good: bool) -> tuple[str, Solution]:
    model = f"{LINE} subject to {{ noOverlap(s, Gaps); noOverlap(s, Gaps, 1); }}"
    return model, {"t": tasks(n, 10 if good else 3), "s": list(range(n))}


def neighbours(n: int, good: bool) -> tuple[str, Solution]:
    model = f"""{LINE} minimize sum(i in R) typeOfNext(s, t[i], 0);
    subject to {{ forall(i in 2..n) {{ prev(s, t[i - 1], t[i]); endOfPrev(s, t[i], 0) <= startOf(t[i]); }} }}"""
    return model, {"t": tasks(n, 2), "s": list(range(n))[:: 1 if good else -1]}


def cumul(n: int, good: bool) -> tuple[str, Solution]:
    model = f"""{TASKS} cumulFunction f[r in 1..2] = sum(i in R) pulse(t[i], r);
    subject to {{ forall(r in 1..2) f[r] <= r;
      forall(i in R, r in 1..2) {{ alwaysIn(f[r], t[i], r, r); alwaysIn(f[r], i, 2 * n, r, 2 * r - 1);
        heightAtStart(t[i], f[r]) == r; }} }}"""
    return model, {"t": tasks(n, 2 if good else 1)}


def states(n: int, good: bool) -> tuple[str, Solution]:
    model = f"""{TASKS} {GAPS} stateFunction f with Gaps;
    subject to {{ forall(i in R) {{ alwaysEqual(f, t[i], i mod 20); alwaysIn(f, i, 10 * n, 0, 19);
      alwaysNoState(f, 10 * i - 5, 10 * i); }} }}"""
    segments = [{"start": 10 * i, "end": 10 * i + 2, "state": (i + good) % 20} for i in range(n)]
    return model, {"t": tasks(n, 10), "f": segments}


def calendar(n: int, good: bool) -> tuple[str, Solution]:
    model = """stepFunction open = stepwise(i in R) { 100 -> 10 * i - 5; 0 -> 10 * i; 100 };
    dvar interval t[R] size 2 intensity open; subject to { forall(i in R) forbidExtent(t[i], open); }"""
    return model, {"t": tasks(n, 10 if good else 7)}


def pack(n: int, good: bool) -> tuple[str, Solution]:
    model = """range B = 0..n div 4 - 1; int w[R] = [i : 1 | i in R]; dvar int bin[R] in B; dvar int load[B] in 0..9;
    subject to { pack(load, bin, w); forall(b in B) count(bin, b) == 4; }"""
    return model, {"bin": [i // (4 if good else 5) for i in range(n)], "load": [4] * (n // 4)}


def permutation(n: int, good: bool) -> tuple[str, Solution]:
    model = """dvar int next[0..n - 1] in 0..n - 1; dvar int back[0..n - 1] in 0..n - 1;
    subject to { allDifferent(next); inverse(next, back); subCircuit(next); allMinDistance(back, 1); }"""
    tour = random.Random(0).sample(range(n), n)
    after, before = [0] * n, [0] * n
    for a, b in zip(tour, tour[1:] + tour[:1], strict=True):
        after[a], before[b] = b, a
    return model, {"next": after if good else [*after[:-1], after[0]], "back": before}


def job_shop(n: int, good: bool) -> tuple[str, Solution]:
    model = """range J = 1..n div 10; int machine[j in J][p in 1..10] = p; dvar interval t[J][1..10] size 2;
    dvar sequence s[k in 1..10] in all(j in J, p in 1..10 : machine[j][p] == k) t[j][p];
    minimize max(j in J) endOf(t[j][10]);
    subject to { forall(j in J, p in 2..10) endBeforeStart(t[j][p - 1], t[j][p]);
      forall(k in 1..10) { noOverlap(s[k]); sameSequence(s[1], s[k]); } }"""
    all_tasks = tasks(n, 2 if good else 1)
    return model, {"t": [all_tasks[j : j + 10] for j in range(0, n, 10)], "s": [list(range(n // 10))] * 10}


CASES: list[Case] = [no_overlap, setups, neighbours, cumul, states, calendar, pack, permutation, job_shop]


def measure(program: str, case: Case, n: int, good: bool) -> str:
    model, solution = case(n, good)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.mod").write_text(f"using CP; int n = {n}; range R = 1..n;\n{model}\n")
        Path(folder, "s.json").write_text(json.dumps(solution))
        command = [program, "verify", f"{folder}/m.mod", "--solution", f"{folder}/s.json"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    code = os.waitstatus_to_exitcode(status)
    verdict = "" if code == (0 if good else 1) else f" WRONG, exit {code}"
    return f"{usage.ru_utime + usage.ru_stime:.2f} s, {usage.ru_maxrss // 1024} MB{verdict}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program")
    parser.add_argument("--sizes", default="20000,200000")
    parser.add_argument("--only")
    options = parser.parse_args()
    print("| Case | Size | Valid: CPU time, peak memory | Broken |\n| --- | --- | --- | --- |")
    for case in CASES:
        if not options.only or case.__name__ in options.only.split(","):
            for n in map(int, options.sizes.split(",")):
                cells = " | ".join(measure(options.program, case, n, good) for good in (True, False))
                print(f"| {case.__name__} | {n:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
