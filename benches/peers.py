"""The families of `models/records/` as CP-SAT's users write them. Each takes the data of an instance."""

import math
from collections import defaultdict
from itertools import combinations, pairwise, permutations
from typing import Any

from ortools.sat.python.cp_model import Constraint, CpModel, Domain, IntervalVar, IntVar, LinearExpr

Data = dict[str, Any]


def radio(data: Data) -> tuple[CpModel, dict[int, IntVar]]:
    model, bands = CpModel(), [Domain.from_values(band) for band in data["Band"]]
    freq = {link: model.new_int_var_from_domain(bands[band - 1], "") for link, band in enumerate(data["band"], 1)}
    for a, b, gap in data["Duplex"]:
        model.add_linear_expression_in_domain(freq[a] - freq[b], Domain.from_values([-gap, gap]))
    return model, freq


def links(data: Data) -> CpModel:
    model, freq = radio(data)
    for a, b, gap in data["Apart"]:
        model.add_linear_expression_in_domain(freq[a] - freq[b], Domain(-gap, gap).complement())
    return model


def interference(data: Data) -> CpModel:
    model, freq = radio(data)
    prices = []
    for a, b, gap, price in data["Wishes"]:
        kept = model.new_bool_var("")
        model.add_linear_expression_in_domain(freq[a] - freq[b], Domain(-gap, gap).complement()).only_enforce_if(kept)
        prices.append(price * (1 - kept))
    model.minimize(LinearExpr.sum(prices))
    return model


def precede(model: CpModel, earlier: IntervalVar, later: IntervalVar) -> Constraint:
    return model.add(LinearExpr.sum([earlier.end_expr()]) <= LinearExpr.sum([later.start_expr()]))


def jobs(lengths: list[list[int]]) -> tuple[CpModel, list[list[IntervalVar]]]:
    """Chains of intervals, and their makespan to minimise."""
    model, horizon = CpModel(), sum(map(sum, lengths))
    makespan = model.new_int_var(0, horizon, "")
    model.minimize(makespan)
    chains = [[model.new_fixed_size_interval_var(model.new_int_var(0, horizon, ""), n, "") for n in r] for r in lengths]
    for chain in chains:
        model.add(chain[-1].end_expr() <= makespan)
        for earlier, later in pairwise(chain):
            precede(model, earlier, later)
    return model, chains


def jobshop(data: Data) -> CpModel:
    model, chains = jobs(data["time"])
    queues = defaultdict(list)
    for chain, route in zip(chains, data["machine"], strict=True):
        for interval, machine in zip(chain, route, strict=True):
            queues[machine].append(interval)
    for queue in queues.values():
        model.add_no_overlap(queue)
    return model


def flowshop(data: Data) -> CpModel:
    model, chains = jobs(data["time"])
    for queue in zip(*chains, strict=True):
        model.add_no_overlap(queue)
    for one, other in combinations(chains, 2):
        ahead = model.new_bool_var("")
        for a, b in zip(one, other, strict=True):
            precede(model, a, b).only_enforce_if(ahead)
            precede(model, b, a).only_enforce_if(~ahead)
    return model


def shop(data: Data) -> CpModel:
    model, horizon = CpModel(), sum(mode[3] for mode in data["Modes"])
    makespan = model.new_int_var(0, horizon, "")
    model.minimize(makespan)
    starts = {(job, place): model.new_int_var(0, horizon, "") for job, place, _, _ in data["Modes"]}
    modes, queues = defaultdict(list), defaultdict(list)
    for job, place, machine, length in data["Modes"]:
        chosen = model.new_bool_var("")
        modes[job, place].append((chosen, length))
        queues[machine].append(model.new_optional_fixed_size_interval_var(starts[job, place], length, chosen, ""))
    for (job, place), own in modes.items():
        model.add_exactly_one(chosen for chosen, _ in own)
        end = starts[job, place] + LinearExpr.sum([length * chosen for chosen, length in own])
        model.add(end <= starts.get((job, place + 1), makespan))
    for queue in queues.values():
        model.add_no_overlap(queue)
    return model


def project(data: Data) -> CpModel:
    model, chains = jobs([[length] for length in data["time"]])
    tasks = [chain[0] for chain in chains]
    for a, b in data["Arcs"]:
        model.add(tasks[a - 1].end_expr() <= tasks[b - 1].start_expr())
    for resource, capacity in enumerate(data["capacity"]):
        model.add_cumulative(tasks, [needs[resource] for needs in data["need"]], capacity)
    return model


def distance(data: Data, a: int, b: int) -> float:
    return math.hypot(data["x"][a] - data["x"][b], data["y"][a] - data["y"][b])


def tour(data: Data) -> CpModel:
    model = CpModel()
    arcs = [(a, b, model.new_bool_var("")) for a, b in permutations(range(data["nbTowns"]), 2)]
    model.add_circuit(arcs)
    model.minimize(LinearExpr.sum([math.floor(distance(data, a, b) + 0.5) * taken for a, b, taken in arcs]))
    return model


def routes(data: Data) -> CpModel:
    model, count = CpModel(), data["nbCustomers"] + 1
    starts = [model.new_int_var(data["opens"][site], data["closes"][site], "") for site in range(count)]
    loads = [model.new_int_var(data["demand"][site], data["capacity"], "") for site in range(count)]
    arcs = []
    for a, b in permutations(range(count), 2):
        takes = data["service"][a] + int(distance(data, a, b))
        if data["opens"][a] + takes <= data["closes"][b]:
            taken = model.new_bool_var("")
            arcs.append((a, b, taken))
            leaves, arrives = starts[a] if a else 0, starts[b] if b else data["closes"][0]
            model.add(leaves + takes <= arrives).only_enforce_if(taken)
            if a and b:
                model.add(loads[a] + data["demand"][b] <= loads[b]).only_enforce_if(taken)
    model.add_multiple_circuit(arcs)
    model.add(LinearExpr.sum([taken for a, _, taken in arcs if a == 0]) <= data["nbVans"])
    model.minimize(LinearExpr.sum([int(distance(data, a, b)) * taken for a, b, taken in arcs]))
    return model
