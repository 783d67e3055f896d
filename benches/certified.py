"""Measures how many proved answers are certified, and what that costs.

    python3 certified.py ../target/release/oplz CASES/expected.tsv
    python3 certified.py ../target/release/oplz CORPUS/models.tsv --repos FOLDER

A table has a `status` for each case, and either its `name`, with NAME.mod and perhaps NAME.dat beside the table, or
its `repo`, `commit`, `model` and `data`. FOLDER then holds each git repository, at OWNER+NAME/repo.

Each case is solved twice, without and with `--certificate`, and each certificate is replayed by `oplz verify`.
The run fails if one does not replay, or if a claim was dropped.
"""

import argparse
import csv
import io
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CLAIMS = ("optimal", "infeasible", "unbounded")
SUFFIXES = (".mod", ".dat", ".csv", ".txt", ".xls", ".xlsx", ".js", ".ops", ".data")


@dataclass
class Run:
    report: dict[str, Any]
    seconds: float

    def warned(self, code: str) -> list[str]:
        return [it["message"] for it in self.report.get("warnings", []) if str(it.get("code")).endswith(code)]


def oplz(binary: Path, arguments: list[str | Path], folder: Path, limit: float) -> Run:
    """The seconds are those of the processor."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [binary, *arguments, "--format", "json", "--time-limit", str(limit)]
    output = subprocess.run(command, cwd=folder, capture_output=True, check=False).stdout
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return Run(json.loads(output or "{}"), after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def unpack(repository: Path, commit: str, tree: Path) -> None:
    git = ["git", f"--git-dir={repository / '.git' if (repository / '.git').exists() else repository}"]
    listing = subprocess.run([*git, "ls-tree", "-rz", commit], capture_output=True, check=False).stdout
    entries = (os.fsdecode(entry).split("\t", 1) for entry in listing.split(b"\0") if entry)
    wanted = {Path(name): head.split()[2] for head, name in entries if name.lower().endswith(SUFFIXES)}
    names = "".join(f"{blob}\n" for blob in wanted.values()).encode()
    blobs = io.BytesIO(
        subprocess.run([*git, "cat-file", "--batch"], input=names, capture_output=True, check=False).stdout
    )
    for path in wanted:
        # A blob that the repository lacks has no size.
        content = blobs.read(int(header[2]) + 1)[:-1] if len(header := blobs.readline().split()) == 3 else None
        if content is not None and ".." not in path.parts:
            (tree / path).parent.mkdir(parents=True, exist_ok=True)
            (tree / path).write_bytes(content)


def files_of(row: dict[str, str], table: Path, repos: Path | None, scratch: Path) -> list[Path]:
    if "name" in row:
        return [path for suffix in (".mod", ".dat") if (path := table.parent / (row["name"] + suffix)).exists()]
    tree = scratch / row["repo"].replace("/", "+").lower()
    for folder in repos.iterdir() if repos and not tree.exists() else []:
        if folder.name.lower() == tree.name:
            unpack(folder / "repo", row["commit"], tree)
    files = [tree / path for path in [row["model"], *row["data"].split("|")] if path]
    return files if all(file.exists() for file in files) else []


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binary", type=lambda path: Path(path).resolve())
    parser.add_argument("table", type=lambda path: Path(path).resolve())
    parser.add_argument("--repos", type=Path, metavar="FOLDER")
    parser.add_argument("--seconds", type=float, default=20, help="the time limit of each solve")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth case")
    arguments = parser.parse_args()
    binary, limit = arguments.binary, arguments.seconds

    proved, by_default, confirmed, missing, faults = 0, 0, 0, 0, 0
    costs: list[tuple[float, float, int]] = []
    with arguments.table.open(encoding="utf-8") as table, tempfile.TemporaryDirectory() as scratch:
        rows = [row for row in csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE) if row["status"] in CLAIMS]
        certificate = Path(scratch, "proof.cert")
        for row in rows[:: arguments.every]:
            files = files_of(row, arguments.table, arguments.repos, Path(scratch))
            if not files:
                missing += 1
                continue
            name = row.get("name") or f"{row['repo']}/{row['model']} {row['data']}"
            solve: list[str | Path] = ["solve", *files, *["--skip-main"] * ("skip-main" in row.get("features", ""))]
            plain = oplz(binary, solve, files[0].parent, limit)
            if plain.report.get("status") not in CLAIMS and not plain.warned("refuted"):
                print(f"{'unproved':10} {name}", flush=True)
                continue
            certificate.unlink(missing_ok=True)
            asked = oplz(binary, [*solve, "--certificate", certificate], files[0].parent, limit)
            proved += 1
            by_default += plain.report.get("assurance") == "certified"
            confirmed += asked.report.get("assurance") == "confirmed"
            problems = plain.warned("certificate::refuted") + asked.warned("certificate::refuted")
            if certificate.exists():
                replay = oplz(binary, ["verify", *files, "--certificate", certificate], files[0].parent, 3 * limit)
                if replay.report.get("status") == "valid":
                    costs.append((max(asked.seconds - plain.seconds, 0), replay.seconds, certificate.stat().st_size))
                else:
                    problems.append(f"the certificate does not replay: {replay.report}")
            else:
                print(f"{asked.report.get('assurance')!s:10} {name}: {'; '.join(asked.warned('::none'))}", flush=True)
            faults += bool(problems)
            for problem in problems:
                print(f"{'FAULT':10} {name}: {problem}", flush=True)

    print(f"\n{proved} proved answers; the files of {missing} more cases are missing")
    for words, count in [
        ("certified by default", by_default),
        ("certified and replayed", len(costs)),
        ("confirmed", confirmed),
    ]:
        print(f"{words:24} {count:4} {count / max(proved, 1):7.1%}")
    for words, column in zip(
        ["more seconds to solve", "seconds to replay", "bytes"], zip(*costs, strict=True), strict=False
    ):
        print(f"{words:24} median {statistics.median(column):.3f}, most {max(column):.3f}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
