"""Measures oplz beside OR-Tools CP-SAT, on one machine in one run, and prints Markdown tables.

Each module in `parts/` is one part. Its docstring describes it, and its `run(bench)` prints its tables.
"""

import argparse
import importlib
import os
import pkgutil
import platform
import re
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import parts
from harness import Bench, BenchError


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores"


def main() -> int:
    modules = {
        found.name: importlib.import_module(f"parts.{found.name}") for found in pkgutil.iter_modules(parts.__path__)
    }
    summaries = (f"  {name:<12}{(module.__doc__ or '').splitlines()[0]}" for name, module in modules.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog="parts:\n" + "\n".join(summaries),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="the parts to run (default: all)")
    parser.add_argument("--oplz", type=Path, default=Path(__file__).parent.parent / "target/release/oplz")
    parser.add_argument("--data", type=Path, help="the folder that holds frequency/ and instances/")
    parser.add_argument("--only", default="", metavar="REGEX", help="run only the rows whose names match")
    parser.add_argument("--time-limit", type=float, default=10, metavar="S", help="for each solve (default: 10)")
    parser.add_argument("--threads", type=int, default=2, help="for each solver (default: 2)")
    parser.add_argument("--seed", type=int, default=0, help="for each solver (default: 0)")
    parser.add_argument("--repeats", type=int, default=5, help="runs behind a median time (default: 5)")
    parser.add_argument("--no-cpsat", action="store_true", help="run oplz alone")
    args = parser.parse_args()
    if unknown := [name for name in args.parts if name not in modules]:
        parser.error(f"no part is called {unknown[0]}; there are {', '.join(modules)}")
    if not args.oplz.is_file():
        parser.error(f"{args.oplz} is missing: run `cargo build --release`, or give --oplz")

    ours = subprocess.run([args.oplz, "--version"], capture_output=True, text=True, check=True).stdout.splitlines()[0]
    print(f"{ours} and CP-SAT {version('ortools')} on {machine()}; {args.threads} threads, {args.time_limit:g} s.")
    failed = False
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(
            binary=args.oplz,
            data=args.data,
            scratch=Path(scratch),
            only=re.compile(args.only),
            time_limit=args.time_limit,
            threads=args.threads,
            seed=args.seed,
            repeats=args.repeats,
            with_cpsat=not args.no_cpsat,
        )
        for name in args.parts or modules:
            try:
                modules[name].run(bench)
            except BenchError as error:
                print(f"{name}: {error}", file=sys.stderr)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
