"""One resource of up to 200,000 intervals or items: time and memory, to ground it and to a checked solution."""

from functools import partial

from harness import MODELS, Bench, BenchError, Table

CASES = ("machine", "setups", "cumul", "bins")
SIZES = (2_000, 20_000, 200_000)


def run(bench: Bench) -> None:
    table = Table("Large resources", "Model", "Size", "Ground", "Memory", "First solution", "Memory", "Objective")
    for case in filter(bench.wants, CASES):
        for size in SIZES:
            files = (MODELS / f"{case}.mod", "-D", f"n={size}")
            # A gap of 100% ends the run at its first solution.
            ground, solve = ("check", *files, "--static"), ("solve", *files, "--gap", "1", "--threads", "2")
            grounded, solved = (bench.median(partial(bench.oplz, *command)) for command in (ground, solve))
            if solved.objective is None:
                raise BenchError(f"{case}, {size}: no solution")
            memory = [f"{bench.megabytes(*command):.0f} MB" for command in (ground, solve)]
            table.row(case, f"{size:,}", grounded.time, memory[0], solved.time, memory[1], solved.answer)
