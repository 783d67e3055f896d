import re
from collections import namedtuple
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import pytest

import oplz

SETS = """{string} P = {"a", "b"}; range W = 1..3; tuple T { string p; int w; }
{T} Ts = {<"a", 1>, <"b", 3>}; tuple Row { key int id; T at; {int} tags; }"""
LONG = pd.DataFrame({"P": ["b", "a"], "W": [3, 1], "value": [6, 1]})
MATRIX = pd.DataFrame([[6, 5, 4], [3, 2, 1]], index=["b", "a"], columns=[3, 2, 1])
PAIRS = pd.DataFrame({"w": [3, 1], "other": [0, 0], "p": ["b", "a"]})


@dataclass
class Pair:
    w: int
    p: str


@pytest.fixture
def read(write):
    def read(declaration, value):
        model = write("m.mod", f"{SETS} {declaration} = ...; execute {{ write(d); }}")
        return " ".join(oplz.solve(model, data={"d": value}).printed.split())

    return read


@pytest.mark.parametrize(
    ("declaration", "value", "printed"),
    [
        ("int d", np.int32(4), "4"),
        ("int d", True, "1"),
        ("float d", -np.inf, "-Infinity"),
        ("string d", date(2026, 3, 1), "2026-03-01"),
        ("{int} d", range(2, 5), "{2 3 4}"),
        ("{string} d", {"z", "y"}, '{"y" "z"}'),
        ("{string} d", PAIRS["p"], '{"b" "a"}'),
        ("{string} d", MATRIX.index, '{"b" "a"}'),
        ("{string} d", pd.Series(["x", "y", "x"], dtype="category"), '{"x" "y"}'),
        ("{T} d", PAIRS, '{<"b" 3> <"a" 1>}'),
        ("{T} d", PAIRS[PAIRS.w < 2].set_index("p"), '{<"a" 1>}'),
        ("{T} d", PAIRS[PAIRS.w > 9], "{}"),
        ("{T} d", [Pair(1, "a"), namedtuple("N", "w p")(2, "b"), ("c", 3)], '{<"a" 1> <"b" 2> <"c" 3>}'),
        ("{Row} d", PAIRS.assign(id=[7, 8], tags=[[1], []]), '{<7 <"b" 3> {1}> <8 <"a" 1> {}>}'),
        ("float d[W]", np.array([0.5, 1, 2]), "[0.5 1 2]"),
        ("int d[W]", pd.Series([7, 8, 9]), "[7 8 9]"),
        ("int d[W]", pd.Series([7.0, 8.0], index=[3, 1]), "[8 0 7]"),
        ("int d[P]", pd.DataFrame({"town": ["b", "a"], "size": [2, 1]}), "[1 2]"),
        ("int d[P][W]", np.arange(6).reshape(2, 3), "[[0 1 2] [3 4 5]]"),
        ("int d[P][W]", pd.DataFrame(np.arange(6).reshape(2, 3)), "[[0 1 2] [3 4 5]]"),
        ("int d[P][W]", MATRIX, "[[1 2 3] [4 5 6]]"),
        ("int d[P][W]", MATRIX[[1, 2]].reset_index(), "[[1 2 0] [4 5 0]]"),
        ("int d[P][W]", MATRIX.stack(), "[[1 2 3] [4 5 6]]"),
        ("int d[P][W]", MATRIX.stack().to_dict(), "[[1 2 3] [4 5 6]]"),
        ("int d[P][W]", LONG, "[[1 0 0] [0 0 6]]"),
        ("int d[P][W]", LONG[["value", "W", "P"]].assign(note="x"), "[[1 0 0] [0 0 6]]"),
        ("int d[P][W]", LONG.set_index(["W", "P"])["value"], "[[1 0 0] [0 0 6]]"),
        ("int d[P][W]", LONG.iloc[[1, 0]], "[[1 0 0] [0 0 6]]"),
        ("int d[P][W]", {"b": [4, 5, 6]}, "[[0 0 0] [4 5 6]]"),
        ("int d[Ts]", {("b", 3): 5}, "[0 5]"),
        ("int d[Ts]", PAIRS.assign(d=[5, 4]), "[4 5]"),
        ("int d[Ts]", LONG.set_index(["P", "W"])["value"], "[1 6]"),
        ("T d[P]", PAIRS.set_index("p", drop=False), '[ <"a" 1> <"b" 3>]'),
        ("T d[1..2]", PAIRS, '[ <"b" 3> <"a" 1>]'),
        ("{int} d[P]", pd.Series({"b": [2, 1], "a": []}), "[{} {2 1}]"),
    ],
)
def test_a_value_is_read_by_its_declaration(read, declaration, value, printed):
    assert read(declaration, value) == printed


@pytest.mark.parametrize(
    ("declaration", "value", "message"),
    [
        ("{T} d", PAIRS.rename(columns={"w": "week"}), "no column for the field `w`"),
        ("{T} d", PAIRS.assign(w=[1, np.nan]), "found `null`, in the field `w`, in row 2 of `d`"),
        ("{T} d", PAIRS.assign(w=[1.5, 2]), "expected an int"),
        ("int d[P]", pd.Series([1, 2], index=["a", "a"]), r'`d\["a"\]` is given twice, in row 2'),
        ("int d[P]", pd.Series([1], index=["c"]), 'index "c" is out of range'),
        ("int d[W]", pd.Series([1, 2]), "2 rows and no index, but `d` has 3"),
        ("int d[P]", MATRIX, "takes one column of values"),
        ("int d[P][W]", pd.Series([1, 2]), "does not give the 2 dimensions"),
        ("int d", pd.Series([1]), "takes no table"),
    ],
)
def test_a_table_that_does_not_fit_is_an_error(read, declaration, value, message):
    with pytest.raises(oplz.InputError) as caught:
        read(declaration, value)
    assert caught.value.file == "data.json"
    assert re.search(message, caught.value.message)


def test_a_value_of_no_known_type_is_named(read):
    with pytest.raises(TypeError, match="d: a value of type object"):
        read("int d", object())


def test_a_range_and_a_computed_datum_can_be_overridden(write):
    model = write("m.mod", "range W = 1..3; int n = 2 * card(asSet(W)); dvar int x in 0..n; maximize x;")
    assert [oplz.solve(model, data=data).objective for data in ({"W": range(1, 6)}, {"n": 1})] == [10, 1]


def test_a_frame_of_results_goes_back_in_as_data(write, read):
    model = write("x.mod", f"{SETS} dvar int x[t in Ts][w in W] in t.w * w..t.w * w;")
    assert read("int d[Ts][W]", oplz.solve(model).frame("x")) == "[[1 2 3] [3 6 9]]"
