//! The same graph and the same aim must come from every way of writing them.

use super::analyse;
use super::models::{APART, problem};
use crate::solve::Options;
use crate::solve::engines::bounds;
use crate::solve::engines::search;
use crate::solve::structure::graph::Edge;
use crate::solve::task::Task;
use crate::solve::worker::{MILLISECOND, Worker};

/// Two cells of three and two transmitters, 5 apart within a cell and 2 between them: the span is 10 at least.
const DATA: &str = "using CP; range N = 1..5; range V = 1..30; int cell[N] = [1, 1, 1, 2, 2];
    int d[i in N][j in N] = cell[i] == cell[j] ? 5 : 2; dvar int x[N] in V;";
const PLAIN: &str = "forall(ordered i, j in N) abs(x[i] - x[j]) >= d[i][j];";
const GRAPH: &str = "3 by 5 [1: -2 +2]; 2 by 5 [0: -2 +2]";

fn graph(declarations: &str, constraints: &str) -> String {
    let separation =
        analyse(&problem(&format!("{DATA} {declarations} subject to {{ {constraints} }}"))).separation.unwrap();
    let edge = |edge: &Edge| format!(" [{}: -{} +{}]", edge.node, edge.below, edge.above);
    let nodes = separation.graph.nodes.iter();
    let nodes = nodes
        .map(|node| format!("{} by {}{}", node.demand, node.spacing, node.edges.iter().map(edge).collect::<String>()));
    nodes.collect::<Vec<_>>().join("; ") + if separation.is_whole { "" } else { " and more" }
}

/// The bound and the cost that the first few milliseconds give.
fn quick(rest: &str, constraints: &str) -> (f64, f64) {
    let task = Task::new(problem(&format!("{DATA} {rest} subject to {{ {constraints} }}")), Options::sequential());
    let mut worker = Worker::alone(task.options.deadline.clone(), 0, 50 * MILLISECOND);
    bounds::quick(&task, &mut worker);
    search::construct(&task, &mut worker);
    (task.board.bound(), task.board.cost())
}

#[test]
fn distances() {
    for form in APART {
        let constraint = form.replace('A', "x[i]").replace('B', "x[j]").replace('D', "d[i][j]");
        assert_eq!(graph("", &format!("forall(ordered i, j in N) {constraint};")), GRAPH, "{form}");
        assert_eq!(graph("", &format!("forall(i, j in N: i != j) {constraint};")), GRAPH, "{form}");
    }
    assert_eq!(graph("", "min(ordered i, j in N) (abs(x[i] - x[j]) - d[i][j]) >= 0;"), GRAPH);
    assert_eq!(graph("", &format!("allDifferent(x); {PLAIN}")), GRAPH);
    assert_eq!(graph("", "allDifferent(x);"), "5 by 1");
}

const BIG_M: &str =
    "forall(ordered i, j in N) { x[i] - x[j] >= d[i][j] - 40 * b[i][j]; x[j] - x[i] >= d[i][j] - 40 * (1 - b[i][j]); }";

#[test]
fn distances_by_big_m() {
    assert_eq!(graph("dvar boolean b[N][N];", BIG_M), GRAPH);
    assert_eq!(quick("dvar boolean b[N][N]; minimize max(i in N) x[i];", BIG_M), (11.0, 11.0));
}

#[test]
fn orderings_within_a_cell() {
    let between = "forall(i in 1..3, j in 4..5) abs(x[i] - x[j]) >= 2;";
    for constraints in [
        format!("{PLAIN} forall(i in 1..4: i != 3) x[i] < x[i + 1];"),
        format!("{PLAIN} x[3] <= x[1];"),
        format!("{between} forall(i in 1..4: i != 3) x[i] >= x[i + 1] + 5;"),
        format!("{between} forall(ordered i, j in N: cell[i] == cell[j]) x[j] - x[i] >= 5;"),
    ] {
        assert_eq!(graph("", &constraints), GRAPH, "{constraints}");
        assert_eq!(quick("minimize max(i in N) x[i];", &constraints), (11.0, 11.0), "{constraints}");
    }
    assert_eq!(
        quick("minimize maxl(x[3], x[5]);", &format!("{PLAIN} x[1] < x[2]; x[2] < x[3]; x[4] < x[5];")),
        (11.0, 11.0)
    );
}

#[test]
fn what_sets_a_variable_apart() {
    assert_eq!(graph("", "x[1] + 3 <= x[2] || x[2] + 7 <= x[1];"), "1 by 1 [1: -7 +3]; 1 by 1 [0: -3 +7]");
    assert_eq!(
        graph("", "forall(ordered i, j in 1..3) x[i] != x[j]; x[3] != 4;"),
        "2 by 1 [1: -1 +1]; 1 by 1 [0: -1 +1]"
    );
    assert_eq!(graph("", &format!("{PLAIN} x[1] + x[4] >= 20;")), format!("{GRAPH} and more"));
    assert_eq!(graph("", &format!("{PLAIN} abs(x[1] - x[4]) != 9;")), format!("{GRAPH} and more"));
    assert_eq!(
        quick("minimize max(i in N) x[i];", &format!("{PLAIN} forall(i in N) x[i] != 1 && x[i] != 2;")),
        (13.0, 13.0)
    );
}

#[test]
fn restricted_values() {
    for restriction in
        ["x[i] mod 2 == 0", "isEven[x[i]] == 1", "or(v in 1..15) (x[i] == 2 * v)", "x[i] div 2 * 2 == x[i]"]
    {
        let constraints = format!("{PLAIN} forall(i in N) {restriction};");
        let rest = "int isEven[v in V] = 1 - v mod 2;";
        assert_eq!(graph(rest, &constraints), GRAPH, "{restriction}");
        assert_eq!(quick(&format!("{rest} minimize max(i in N) x[i];"), &constraints).1, 14.0, "{restriction}");
    }
}

#[test]
fn highest_values_and_spans() {
    let (top, ends) = ("dvar int top in V;", "dvar int top in V; dvar int low in V;");
    for (rest, constraints, cost) in [
        ("minimize max(i in N) x[i];".to_owned(), "", 11.0),
        ("minimize 25 * (max(i in N) x[i]) / 2 + 800;".to_owned(), "", 937.5),
        ("maximize -max(i in N) (x[i] - 1);".to_owned(), "", 10.0),
        ("maximize min(i in N) x[i];".to_owned(), "", -20.0),
        ("minimize (max(i in N) x[i]) - (min(i in N) x[i]) + 1;".to_owned(), "", 11.0),
        ("minimize max(i, j in N) (x[i] - x[j]);".to_owned(), "", 10.0),
        ("minimize max(ordered i, j in N) abs(x[i] - x[j]);".to_owned(), "", 10.0),
        (format!("{top} minimize top;"), "forall(i in N) x[i] <= top;", 11.0),
        (format!("{top} minimize top;"), "forall(i in N) top > x[i];", 12.0),
        (format!("{top} minimize top;"), "top == max(i in N) x[i];", 11.0),
        (format!("{top} minimize top;"), "forall(c in 1..2) top >= max(i in N: cell[i] == c) x[i];", 11.0),
        (format!("{top} minimize top;"), "top == (max(i in N) x[i]) - min(i in N) x[i];", 10.0),
        (format!("{ends} minimize top - low;"), "forall(i in N) low <= x[i] <= top;", 10.0),
    ] {
        assert_eq!(quick(&rest, &format!("{PLAIN} {constraints}")), (cost, cost), "{rest} {constraints}");
    }
}

#[test]
fn numbers_of_different_values() {
    let flags = "dvar boolean used[V]; minimize sum(v in V) used[v];";
    for (rest, constraints, cost) in [
        ("minimize sum(v in V) (count(x, v) >= 1);", "", 3.0),
        ("minimize sum(v in V) (count(x, v) != 0);", "", 3.0),
        ("minimize sum(v in V) minl(1, sum(i in N) (x[i] == v));", "", 3.0),
        ("minimize sum(v in V) (or(i in N) (x[i] == v));", "", 3.0),
        ("minimize 2 * sum(v in V) max(i in N) (x[i] == v);", "", 6.0),
        ("maximize sum(v in V) (count(x, v) == 0);", "", -27.0),
        ("maximize sum(v in V) (and(i in N) (x[i] != v));", "", -27.0),
        ("dvar int n in V; minimize n;", "n == sum(v in V) (count(x, v) > 0);", 3.0),
        (flags, "forall(i in N, v in V) x[i] == v => used[v] == 1;", 3.0),
        (flags, "forall(i in N, v in V) used[v] == 0 => x[i] != v;", 3.0),
        (flags, "forall(i in N, v in V) used[v] >= (x[i] == v);", 3.0),
        (flags, "forall(v in V) count(x, v) <= 5 * used[v];", 3.0),
        (flags, "forall(v in V) used[v] == (count(x, v) >= 1);", 3.0),
        (flags, "forall(v in V) (used[v] == 1) == (count(x, v) >= 1);", 3.0),
        (flags, "forall(i in N) used[x[i]] == 1;", 3.0),
    ] {
        let within = "forall(ordered i, j in N: cell[i] == cell[j]) abs(x[i] - x[j]) >= 5;";
        assert_eq!(quick(rest, &format!("{within} {constraints}")), (cost, cost), "{rest} {constraints}");
    }
}

#[test]
fn limits_in_place_of_objectives() {
    for (measure, least) in [("(max(i in N) x[i]) - (min(i in N) x[i])", 10), ("sum(v in V) (count(x, v) >= 1)", 5)] {
        assert_eq!(quick("", &format!("{PLAIN} {measure} <= {least};")).1, 0.0, "{measure}");
        assert_eq!(quick("", &format!("{PLAIN} {measure} < {least};")).0, f64::INFINITY, "{measure}");
    }
}
