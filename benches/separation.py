"""Separation problems: read from data files or generated, and posed to CP-SAT."""

import math
import random
import re
from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path

from ortools.sat.python import cp_model

from harness import BenchError, Datum


@dataclass(frozen=True)
class Separation:
    """Variables in `1..values`, each in a cell, and the pairs that must be a gap apart."""

    values: int
    cells: list[int]
    gaps: list[tuple[int, int, int]]

    @staticmethod
    def of_cells(values: int, demands: list[int], distance: list[list[int]]) -> "Separation":
        cells = [cell for cell, demand in enumerate(demands) for _ in range(demand)]
        pairs = combinations(enumerate(cells), 2)
        return Separation(values, cells, [(u, v, distance[a][b]) for (u, a), (v, b) in pairs if distance[a][b]])

    @staticmethod
    def read(path: Path) -> "Separation":
        """Reads channel assignment data (`nbFreqs`, `nbTrans`, `distance`) or a graph (`nbColours`, `Edges`)."""
        text = re.sub(r"//.*", "", path.read_text())
        items = re.findall(r"(\w+)\s*=([^;]*);", text)
        data = {name: [int(number) for number in re.findall(r"\d+", value)] for name, value in items}
        try:
            if "Edges" in data:
                gaps = [(u - 1, v - 1, gap) for u, v, gap in rows(data["Edges"], 3)]
                return Separation(data["nbColours"][0], list(range(data["nbNodes"][0])), gaps)
            return Separation.of_cells(data["nbFreqs"][0], data["nbTrans"], rows(data["distance"], data["nbCells"][0]))
        except KeyError as missing:
            raise BenchError(f"{path} does not give {missing}") from None

    def model(self, objective: str | None, *, ordered: bool = False) -> cp_model.CpModel:
        """Minimises the `top` value or the `count` of values; `ordered` breaks each cell's symmetry."""
        model = cp_model.CpModel()
        values = [model.new_int_var(1, self.values, "") for _ in self.cells]
        for u, v, gap in self.gaps:
            apart = cp_model.Domain(1 - gap, gap - 1).complement()
            model.add_linear_expression_in_domain(values[u] - values[v], apart)
        if ordered:
            for (cell, value), (next_cell, next_value) in pairwise(zip(self.cells, values, strict=True)):
                if cell == next_cell:
                    model.add(value < next_value)
        if objective == "top":
            top = model.new_int_var(1, self.values, "")
            model.add_max_equality(top, values)
            model.minimize(top)
        elif objective == "count":
            used = [model.new_bool_var("") for _ in range(self.values)]
            for value in values:
                model.add_element(value - 1, used, 1)
            model.minimize(sum(used))
        return model


def rows(numbers: list[int], width: int) -> list[list[int]]:
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


@dataclass(frozen=True)
class Network:
    """Hexagonal cells with random demands, and the distances of the Philadelphia instances."""

    demands: list[int]
    distance: list[list[int]]

    @staticmethod
    def generate(side: int, mean_demand: int) -> "Network":
        rng = random.Random(side)
        centres = [(x + y % 2 / 2, y * math.sqrt(3) / 2) for y in range(side) for x in range(side)]
        squares = [[round(math.dist(a, b) ** 2) for b in centres] for a in centres]
        distance = [[5 if square == 0 else 2 if square == 1 else int(square < 12) for square in row] for row in squares]
        return Network([rng.randint(mean_demand // 4, 7 * mean_demand // 4) for _ in centres], distance)

    @property
    def data(self) -> dict[str, Datum]:
        """For `models/cells.mod`."""
        return {"values": self.values, "cells": len(self.demands), "demand": self.demands, "distance": self.distance}

    @property
    def values(self) -> int:
        return 30 * max(self.demands)

    def separation(self) -> Separation:
        return Separation.of_cells(self.values, self.demands, self.distance)
