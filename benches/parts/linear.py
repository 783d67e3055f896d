"""Linear models of 1,000 to 200,000 variables: the whole oplz process beside SCIP alone on the emitted LP file."""

import math
import subprocess
from pathlib import Path
from random import Random

from pyscipopt import Model  # type: ignore[import-untyped, unused-ignore]

from harness import MODELS, Bench, BenchError, Datum, Result, Table

TIME_LIMIT = 120


def run(bench: Bench) -> None:
    table = Table("Linear models", "Model", "Variables", "oplz, whole process", "SCIP, solve alone", "Ratio")
    random = Random(1)
    rows = [("facilities", facilities(random, *size), size[0] * (size[1] + 1)) for size in ((20, 50), (40, 120))]
    rows += [("transport", transport(random, *size), math.prod(size)) for size in ((40, 200, 5), (80, 500, 5))]
    for name, data, variables in rows:
        if not bench.wants(name):
            continue
        files = [MODELS / f"{name}.mod", bench.write(data)]
        ours = bench.oplz("solve", *files, "--time-limit", str(TIME_LIMIT), "--threads", str(bench.threads))
        theirs = scip_alone(bench, files)
        if ours.status == theirs.status == "optimal" and not math.isclose(ours.cost, theirs.cost, rel_tol=1e-6):
            raise BenchError(f"{name}: the optima differ: {ours} and {theirs}")
        times = [side.time + ("" if side.status == "optimal" else ", not proved") for side in (ours, theirs)]
        table.row(name, f"{variables:,}", *times, f"{ours.seconds / theirs.seconds:.2f}")


def scip_alone(bench: Bench, files: list[Path]) -> Result:
    program = bench.scratch / "model.lp"
    subprocess.run([bench.binary, "emit", "lp", *files, "-o", program], check=True)
    model = Model()
    model.hideOutput()
    model.readProblem(str(program))
    model.setParam("limits/time", TIME_LIMIT)
    model.optimize()
    return Result(model.getStatus(), model.getSolvingTime(), model.getObjVal())


def matrix(random: Random, rows: int, columns: int, low: int, high: int) -> list[list[int]]:
    return [[random.randint(low, high) for _ in range(columns)] for _ in range(rows)]


def facilities(random: Random, sites: int, customers: int) -> dict[str, Datum]:
    usual = 3 * 20 * customers // sites
    return {
        "nbSites": sites,
        "nbCustomers": customers,
        "rent": matrix(random, 1, sites, 300, 600)[0],
        "capacity": matrix(random, 1, sites, usual // 2, usual * 3 // 2)[0],
        "demand": matrix(random, 1, customers, 5, 35)[0],
        "cost": matrix(random, sites, customers, 5, 100),
    }


def transport(random: Random, plants: int, shops: int, goods: int) -> dict[str, Datum]:
    usual = 20 * shops // plants
    return {
        "nbPlants": plants,
        "nbShops": shops,
        "nbGoods": goods,
        "cost": matrix(random, plants, shops, 5, 100),
        "demand": matrix(random, shops, goods, 5, 35),
        "stock": matrix(random, plants, goods, usual, usual * 3 // 2),
        "lane": matrix(random, plants, shops, 10, 40),
    }
