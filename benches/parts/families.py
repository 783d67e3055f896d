"""Other families, generated from fixed seeds: queens, colouring, scheduling, packing, rostering, Golomb rulers.

A family is a function from its sizes to a `Case`. Its CP-SAT model says what its file in `models/` says.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, pairwise

from ortools.sat.python import cp_model

from harness import MODELS, Bench, Contest, Datum
from separation import Separation


@dataclass(frozen=True)
class Case:
    data: dict[str, Datum]
    model: cp_model.CpModel


def queens(size: int) -> Case:
    model = cp_model.CpModel()
    rows = [model.new_int_var(1, size, "") for _ in range(size)]
    for slope in (0, 1, -1):
        model.add_all_different(row + slope * column for column, row in enumerate(rows))
    return Case({"size": size}, model)


def colouring(nodes: int, percent: int) -> Case:
    rng = random.Random(nodes)
    edges = [edge for edge in combinations(range(nodes), 2) if rng.randrange(100) < percent]
    colours = nodes // 3
    model = Separation(colours, list(range(nodes)), [(u, v, 1) for u, v in edges]).model("top")
    return Case({"nodes": nodes, "colours": colours, "Edges": {(u + 1, v + 1) for u, v in edges}}, model)


def jobshop(jobs: int, machines: int) -> Case:
    rng = random.Random(jobs * machines)
    route = [rng.sample(range(1, machines + 1), machines) for _ in range(jobs)]
    duration = [[rng.randint(1, 99) for _ in range(machines)] for _ in range(jobs)]
    model, horizon = cp_model.CpModel(), sum(map(sum, duration))
    makespan = model.new_int_var(0, horizon, "")
    queues: list[list[cp_model.IntervalVar]] = [[] for _ in range(machines)]
    for stops, lengths in zip(route, duration, strict=True):
        starts = [model.new_int_var(0, horizon, "") for _ in lengths]
        for start, size, machine in zip(starts, lengths, stops, strict=True):
            queues[machine - 1].append(model.new_fixed_size_interval_var(start, size, ""))
        for start, size, later in zip(starts, lengths, [*starts[1:], makespan], strict=True):
            model.add(start + size <= later)
    for queue in queues:
        model.add_no_overlap(queue)
    model.minimize(makespan)
    return Case({"jobs": jobs, "machines": machines, "route": route, "duration": duration}, model)


def flexible(jobs: int, machines: int) -> Case:
    rng, steps = random.Random(jobs * machines), machines
    model, horizon = cp_model.CpModel(), 20 * jobs * steps
    makespan = model.new_int_var(0, horizon, "")
    queues: list[list[cp_model.IntervalVar]] = [[] for _ in range(machines)]
    modes: set[tuple[int, ...]] = set()
    for job in range(jobs):
        starts = [model.new_int_var(0, horizon, "") for _ in range(steps)]
        for step, (start, later) in enumerate(pairwise([*starts, makespan])):
            options = [
                (machine, rng.randint(1, 20), model.new_bool_var("")) for machine in rng.sample(range(machines), 3)
            ]
            for machine, size, chosen in options:
                modes.add((job + 1, step + 1, machine + 1, size))
                queues[machine].append(model.new_optional_fixed_size_interval_var(start, size, chosen, ""))
            model.add_exactly_one(chosen for _, _, chosen in options)
            model.add(start + sum(size * chosen for _, size, chosen in options) <= later)
    for queue in queues:
        model.add_no_overlap(queue)
    model.minimize(makespan)
    return Case({"jobs": jobs, "steps": steps, "machines": machines, "Modes": modes}, model)


def project(tasks: int) -> Case:
    rng = random.Random(tasks)
    duration = [rng.randint(1, 10) for _ in range(tasks)]
    demand = [[rng.randint(1, 10) if rng.random() < 0.5 else 0 for _ in range(4)] for _ in duration]
    capacity = [rng.randint(16, 24) for _ in range(4)]
    arcs = {(rng.randrange(max(0, task - 20), task), task) for task in range(3, tasks) for _ in range(2)}
    model, horizon = cp_model.CpModel(), sum(duration)
    makespan = model.new_int_var(0, horizon, "")
    starts = [model.new_int_var(0, horizon, "") for _ in duration]
    intervals = [
        model.new_fixed_size_interval_var(start, size, "") for start, size in zip(starts, duration, strict=True)
    ]
    for before, after in sorted(arcs):
        model.add(starts[before] + duration[before] <= starts[after])
    for start, size in zip(starts, duration, strict=True):
        model.add(start + size <= makespan)
    for resource, most in enumerate(capacity):
        model.add_cumulative(intervals, [needs[resource] for needs in demand], most)
    model.minimize(makespan)
    data: dict[str, Datum] = {"tasks": tasks, "duration": duration, "demand": demand, "capacity": capacity}
    return Case(data | {"Arcs": {(before + 1, after + 1) for before, after in arcs}}, model)


def packing(items: int) -> Case:
    rng, capacity = random.Random(items), 150
    weight = [rng.randint(20, 100) for _ in range(items)]
    bins = items // 2
    model = cp_model.CpModel()
    is_open = [model.new_bool_var("") for _ in range(bins)]
    inside = [[model.new_bool_var("") for _ in range(bins)] for _ in weight]
    for choices in inside:
        model.add_exactly_one(choices)
    for place, flag in enumerate(is_open):
        model.add(sum(load * choices[place] for load, choices in zip(weight, inside, strict=True)) <= capacity * flag)
    model.minimize(sum(is_open))
    return Case({"items": items, "bins": bins, "capacity": capacity, "weight": weight}, model)


def rostering(nurses: int, days: int) -> Case:
    rng, shifts = random.Random(nurses * days), range(3)
    need = [[rng.randint(nurses // 5, nurses // 4) for _ in shifts] for _ in range(days)]
    dislike = [[rng.randint(0, 9) for _ in range(3 * days)] for _ in range(nurses)]
    model = cp_model.CpModel()
    works = [[[model.new_bool_var("") for _ in shifts] for _ in range(days)] for _ in range(nurses)]
    for day, wanted in enumerate(need):
        for shift in shifts:
            model.add(sum(nurse[day][shift] for nurse in works) >= wanted[shift])
    for nurse in works:
        busy = [sum(day) for day in nurse]
        model.add_linear_constraint(sum(busy), days // 2, 3 * days // 4)
        for today in nurse:
            model.add_at_most_one(today)
        for today, tomorrow in pairwise(nurse):
            model.add(today[2] + tomorrow[0] + tomorrow[1] <= 1)
            model.add(today[1] + tomorrow[0] <= 1)
        for day in range(days - 5):
            model.add(sum(busy[day : day + 6]) <= 5)
        for day in range(1, days - 1):
            model.add(busy[day] <= busy[day - 1] + busy[day + 1])
            model.add(busy[day - 1] + busy[day + 1] <= busy[day] + 1)
    duties = [duty for nurse in works for day in nurse for duty in day]
    model.minimize(cp_model.LinearExpr.weighted_sum(duties, [cost for costs in dislike for cost in costs]))
    return Case({"nurses": nurses, "days": days, "need": need, "dislike": dislike}, model)


def golomb(marks: int) -> Case:
    model = cp_model.CpModel()
    places = [model.new_int_var(0, marks * marks, "") for _ in range(marks)]
    model.add(places[0] == 0)
    for first, second in pairwise(places):
        model.add(first < second)
    lengths = [model.new_int_var(1, marks * marks, "") for _ in combinations(places, 2)]
    for length, (first, second) in zip(lengths, combinations(places, 2), strict=True):
        model.add(length == second - first)
    model.add_all_different(lengths)
    model.minimize(places[-1])
    return Case({"marks": marks}, model)


FAMILIES: dict[Callable[..., Case], list[tuple[int, ...]]] = {
    queens: [(50,), (200,), (1000,)],
    colouring: [(70, 50), (250, 50), (500, 10)],
    jobshop: [(10, 10), (15, 15), (30, 20)],
    flexible: [(10, 6), (20, 10)],
    project: [(30,), (60,), (120,)],
    packing: [(40,), (120,), (250,)],
    rostering: [(12, 14), (30, 28), (60, 28)],
    golomb: [(8,), (10,), (12,)],
}


def run(bench: Bench) -> None:
    contest = Contest(bench, "Other families")
    for family, sizes in FAMILIES.items():
        for size in sizes:
            name = "-".join([family.__name__, *map(str, size)])
            if bench.wants(name):
                case = family(*size)
                contest.play(name, [MODELS / f"{family.__name__}.mod", bench.write(case.data)], case.model.clone)
    contest.close()
