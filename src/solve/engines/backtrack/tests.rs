//! Backtracking against enumeration.

use crate::ir::{Constraint, Problem, Sort, VarId};
use crate::solve::task::Task;
use crate::solve::tests::models::problem;
use crate::solve::tests::random::{self, Family};
use crate::solve::tests::seeds;
use crate::solve::worker::Worker;
use crate::solve::{Options, Status};

fn searched(problem: Problem) -> Option<Task> {
    let task = Some(Task::new(problem, Options::sequential())).filter(super::applies)?;
    super::run(&task, &mut Worker::alone(task.options.deadline.clone(), 0, u64::MAX));
    Some(task)
}

#[test]
fn it_finds_and_proves_what_enumeration_finds() {
    let mut count = 0;
    for (seed, family) in
        seeds(300).flat_map(|seed| [Family::Differences, Family::Everything, Family::Wide].map(|it| (seed, it)))
    {
        let mut problem = random::problem(seed, family);
        problem.objective.iter_mut().for_each(|objective| objective.criteria.truncate(1));
        let (origin, terms) = (problem.constraints[0].origin, problem.terms_mut());
        let [a, b] = [0, 1].map(|at| terms.variable(VarId(at), Sort::Int));
        let (gap, shifted) = (terms.subtract(a, b), terms.offset(b, seed as f64 % 3.0));
        let items =
            [if seed % 2 == 0 { gap } else { terms.abs(gap) }, terms.scale(-2.0, a), shifted, terms.constant(1.0)];
        let term = terms.all_different(items);
        problem.constraints.push(Constraint { term, origin });
        let Some(task) = searched(problem) else { continue };
        let costs = random::solutions(&task.problem).into_iter().filter_map(|point| task.board.judge(&point));
        let least = costs.fold(f64::INFINITY, f64::min);
        assert_eq!((task.board.cost(), task.board.is_settled()), (least, true), "seed {seed}:\n{}", task.problem);
        assert!(task.board.state().warnings.is_empty(), "seed {seed}:\n{}", task.problem);
        count += 1;
    }
    assert!(count > 200, "{count}");
}

#[test]
fn it_proves_a_golomb_ruler_with_and_without_variables_for_the_distances() {
    for distances in [
        "allDifferent(all(ordered m, n in Marks) (x[n] - x[m]));",
        "forall(ordered m, n in Marks) d[m][n] == x[n] - x[m]; allDifferent(all(ordered m, n in Marks) d[m][n]);",
    ] {
        let text = format!(
            "using CP; range Marks = 1..7; dvar int x[Marks] in 0..49; dvar int d[Marks][Marks] in 0..49; minimize x[7];
             subject to {{ x[1] == 0; forall(m in 2..7) x[m - 1] < x[m]; {distances} }}"
        );
        let task = searched(problem(&text)).unwrap();
        let outcome = task.outcome(&task.problem);
        assert_eq!((outcome.status, outcome.objective), (Status::Optimal, vec![25.0]));
    }
}
