from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

TRANSPORT = """
{string} Plants = ...;
{string} Towns = ...;
tuple Route { key string plant; key string town; float cost; }
{Route} Routes = ...;
float supply[Plants] = ...;
float demand[Towns] = ...;
float growth = 1;
dvar float+ ship[Routes];
dexpr float sent[p in Plants] = sum(r in Routes : r.plant == p) ship[r];
minimize sum(r in Routes) r.cost * ship[r];
subject to {
  forall(plant in Plants) capacity: sent[plant] <= supply[plant];
  forall(town in Towns) served: sum(r in Routes : r.town == town) ship[r] >= growth * demand[town];
}
tuple Load { string town; float amount; }
{Load} Loads = {<r.town, ship[r]> | r in Routes : ship[r] > 0};
execute { writeln("cost ", cplex.getObjValue()); }
"""

# No engine proves this one, and each finds a solution at once.
ENDLESS = """
int n = 60; range I = 1..n; dvar boolean x[I];
dvar int+ over[1..8]; dvar int+ under[1..8];
minimize sum(k in 1..8) (over[k] + under[k]);
subject to { forall(k in 1..8)
  sum(i in I) ((i * i * (k + 3) * 37 + 11 * i * k * k) mod 97) * x[i] + under[k] - over[k] == 1431; }
"""


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def transport(write):
    return write("transport.mod", TRANSPORT)


@pytest.fixture
def endless(write):
    return write("endless.mod", ENDLESS)


@pytest.fixture
def data():
    return {
        "Plants": ["Metz", "Lyon"],
        "Towns": ["Nice", "Caen"],
        "Routes": [("Metz", "Nice", 4), ("Metz", "Caen", 1), ("Lyon", "Nice", 2), ("Lyon", "Caen", 3)],
        "supply": {"Metz": 50, "Lyon": 10},
        "demand": [20, 15],
    }
