"""Generated networks of up to 2,000 transmitters: the cost of grounding, and solving."""

from functools import partial

from ortools.sat.python import cp_model

from harness import MODELS, Bench, Contest, Table
from separation import Network

MODEL = MODELS / "cells.mod"


def lowest_top(network: Network) -> cp_model.CpModel:
    return network.separation().model("top")


def run(bench: Bench) -> None:
    table = Table("Grounding (`check --static`)", "Transmitters", "Constraints", "Time", "Per constraint", "Memory")
    for mean_demand in (10, 32, 80):
        network = Network.generate(5, mean_demand)
        if bench.wants(f"grounding {sum(network.demands)}"):
            count = len(network.separation().gaps)
            command = ("check", "--static", MODEL, bench.write(network.data))
            ours = bench.median(partial(bench.oplz, *command))
            each = f"{ours.seconds / count * 1e9:.0f} ns"
            table.row(sum(network.demands), f"{count:,}", ours.time, each, f"{bench.megabytes(*command):.0f} MB")

    contest = Contest(bench, "Large networks", "Transmitters")
    for side, mean_demand in ((5, 80), (7, 40), (14, 10)):
        network, name = Network.generate(side, mean_demand), f"{side * side} cells"
        if bench.wants(name):
            contest.play(name, [MODEL, bench.write(network.data)], partial(lowest_top, network), sum(network.demands))
    contest.close()
