//! Each form of Z, with the number of its solutions.

use super::*;
use crate::ir::Role;
use crate::value::Sense;

#[test]
fn each_arrow_has_as_many_members_as_it_should() {
    let arrows = [
        (r"\rel", 64, 64),
        (r"\pfun", 16, 27),
        (r"\fun", 9, 8),
        (r"\pinj", 13, 13),
        (r"\inj", 6, 0),
        (r"\psurj", 0, 12),
        (r"\surj", 0, 6),
        (r"\bij", 0, 0),
    ];
    for (arrow, up, down) in arrows {
        check_counts("", &format!(r"f : 1 \upto 2 {arrow} 1 \upto 3"), &[("true", up)]);
        check_counts(r"\begin{zed} T ::= a | b \end{zed}", &format!(r"f : 1 \upto 3 {arrow} T"), &[("true", down)]);
    }
    check_counts(
        "",
        r"s : \seq \{1\}; x : 0 \upto 3",
        &[(r"\# s = 0 \land \{x \mapsto x, 1 \mapsto 1\} \in \iseq \num", 2)],
    );
    check_counts("", r"f : 1 \upto 3 \bij \{2, 5, 6\}", &[("true", 6), (r"f \inv 5 = 1", 2)]);
    check_counts("", r"s : \iseq (1 \upto 3)", &[("true", 16), (r"last~s = 2", 5), (r"rev~s = s", 4)]);
    check_counts(
        "",
        r"s : \seq \{0, 1\}",
        &[(r"\# s \leq 3", 15), (r"\# s \leq 3 \land \langle 1, 1 \rangle \inseq s", 4)],
    );
}

#[test]
fn division_rounds_down() {
    check_counts(
        "",
        r"x : -7 \upto 7; y : -2 \upto 2",
        &[(r"x = y * (x \div y) + x \mod y \lor false", 60), (r"quot(x, y) = x \div y", 52), (r"x / y = 3.5", 2)],
    );
    check_counts(
        "",
        r"x : -7 \upto 7",
        &[(r"x \div 2 = -4", 1), (r"x \mod 2 = 1", 8), (r"x \mod -2 = -1", 8), (r"round(x / 2) = -4", 1)],
    );
}

#[test]
fn what_is_undefined_is_neither_true_nor_false() {
    check_counts(
        "",
        r"x : 0 \upto 3",
        &[
            (r"6 \div x = 3", 1),
            (r"\lnot 6 \div x = 3", 2),
            (r"6 \div x = 3 \lor x < 1", 2),
            (r"\lnot (6 \div x = 3 \land x > 0)", 3),
            (r"6 \div x > 0 \iff 6 \div x > 0", 3),
            (r"(\IF x > 0 \THEN 6 \div x \ELSE 0) < 3", 2),
            (r"\lnot \forall i : 0 \upto 1 @ 6 \div (x - i) < 0", 3),
            (r"\exists i : 0 \upto 1 @ 6 \div (x - i) > 0", 3),
            (r"\lnot \exists_1 i : 0 \upto 2 @ 6 \div (x - i) > 0", 2),
            (r"\lnot (\mu i : 1 \upto 3 | i > x) = 0", 1),
            (r"\lnot min (1 \upto x) = 0", 3),
            (r"(\lambda i : 0 \upto 3 @ 6 \div (i - x))~1 < 9", 3),
            (r"\{1 \mapsto 1, x \mapsto 2, 2 \mapsto x\}~2 > 0", 3),
            (r"\forall i : 1 \upto 3 \div x @ i < 4", 3),
            (r"\{ i : \{6 \div x\} | x > 1 \} = \emptyset", 1),
            (r"\lnot \{0 \mapsto 1, 1 \mapsto 1\} \in \{ i : \{1\} | 6 \div x > 0 \} \pfun \nat", 4),
        ],
    );
}

#[test]
fn names_over_infinite_sets_take_their_bounds_from_variables() {
    check_counts(
        "",
        r"x, y : 0 \upto 4",
        &[
            (r"\exists k : \nat | k = x - y @ k < 2", 9),
            (r"\# \{ k : \nat | x < k \leq y \} = 2", 3),
            (r"\forall k : \nat @ k \in \{x, y\} \implies k > 2", 4),
            (r"sum(\lambda k : x \upto y @ k) = 3", 3),
            (r"\exists S : \power (1 \upto x) @ \# S = y", 15),
        ],
    );
    let late = lowered(&document("", r"x : \nat", r"sum(\lambda k : 1 \upto x @ k) = 6 \\ x \leq 9")).unwrap();
    assert!(late.accepts(&[3.0], TOLERANCE) && !late.accepts(&[4.0], TOLERANCE));
    let never = lowered(&document("", r"x : \nat", r"sum(\lambda k : 1 \upto x @ k) = 6")).unwrap_err();
    assert_eq!(never[0].code, "unsupported::unbounded");
}

#[test]
fn closures_find_cycles() {
    check_counts(
        "",
        r"next : 1 \upto 4 \fun 1 \upto 4",
        &[
            (r"next \plus = (1 \upto 4) \cross (1 \upto 4)", 6),
            (r"next \star \limg \{1\} \rimg = 1 \upto 4", 24),
            (r"\forall i : 1 \upto 4 @ (i, 1) \in next \star", 64),
            (r"next \comp next = \id (1 \upto 4)", 10),
        ],
    );
    check_counts("", r"R : 1 \upto 3 \rel 1 \upto 3", &[(r"R \plus \cap \id \num = \emptyset", 25)]);
}

#[test]
fn sets_of_sets_and_bindings() {
    check_counts(
        "",
        r"f : 1 \upto 2 \fun \power (1 \upto 3)",
        &[
            (r"f \partition 1 \upto 3", 8),
            (r"\disjoint f", 27),
            (r"\bigcup (\ran f) = 1 \upto 3", 27),
            (r"\bigcap (\ran f) = \{2\}", 9),
            (r"\# (\ran f) = 1", 8),
        ],
    );
    let before = r"\begin{zed} T ::= a | b | c \also Slot \defs [day : T; hour : 1 \upto 2] \end{zed}";
    check_counts(
        before,
        r"p, q : Slot",
        &[(r"p.day = q.day \land p \neq q", 6), (r"\{a \mapsto 1, c \mapsto 2\}~p.day = q.hour", 12)],
    );
}

const TOTAL: &str = r"\begin{axdef} total : \seq \nat \fun \nat \where total~\langle \rangle = 0 \\
    \forall x : \nat; s : \seq \nat @ total(\langle x \rangle \cat s) = x + total~s \end{axdef}";

#[test]
fn recursion_is_unrolled() {
    let definitions = [
        r"F : \seq \nat \fun \nat \where F~\langle \rangle = 0 \\ \forall x : \nat; s : \seq \nat @ F(s \cat \langle x \rangle) = F~s + x",
        r"F : \seq \nat \fun \nat \where \forall s : \seq \nat @ F~s = \IF s = \langle \rangle \THEN 0 \ELSE head~s + F(tail~s)",
        r"F : \seq \nat \fun \nat \where F = (\lambda s : \seq \nat @ \IF \# s = 0 \THEN 0 \ELSE last~s + F(front~s))",
        r"F : (\nat \ffun \nat) \fun \nat \where F~\emptyset = 0 \\ \forall g : \nat \ffun \nat; x : \nat | x \in \dom g @ F~g = g~x + F(\{x\} \ndres g)",
        r"F : (\nat \ffun \nat) \fun \nat \where F~\emptyset = 0 \\ \forall g : \nat \ffun \nat | g \neq \emptyset @ F~g = g(max(\dom g)) + F(\{max(\dom g)\} \ndres g)",
        r"F : \seq \nat \fun \nat \\ G : \seq \nat \cross \nat \fun \nat \where \forall s : \seq \nat @ F~s = G(s, 0) \\ \forall t : \nat @ G(\langle \rangle, t) = t \\
          \forall x, t : \nat; s : \seq \nat @ G(\langle x \rangle \cat s, t) = G(s, t + x)",
        r"F : \seq \nat \fun \nat \\ G : \seq \nat \fun \nat \fun \nat \where \forall s : \seq \nat @ F~s = G~s~(\# s) \\
          \forall s : \seq \nat; k : \nat @ (k = 0 \implies G~s~k = 0) \land (k > 0 \implies G~s~k = s~k + G~s~(k - 1))",
    ];
    for definition in definitions {
        let cases = [("F~s = 3", 7), (r"F(s \filter \{1\}) = 2", 6)];
        check_counts(&format!(r"\begin{{axdef}} {definition} \end{{axdef}}"), r"s : 1 \upto 3 \fun 0 \upto 2", &cases);
    }
    let factorial = r"\begin{axdef} fact : \nat \fun \nat \where fact~0 = 1 \\ \forall n : \nat @ fact(n + 1) = (n + 1) * fact~n \end{axdef}";
    check_counts(factorial, r"x : -1 \upto 5", &[("fact~x < 7", 4)]);
    let gcd = r"\begin{axdef} gcd : \nat \cross \nat \fun \nat \where
        \forall a, b : \nat @ gcd(a, b) = \IF b = 0 \THEN a \ELSE gcd(b, a \mod b) \end{axdef}";
    check_counts(gcd, r"x, y : 1 \upto 6", &[("gcd(x, y) = 1", 23)]);
    let weigh = r"\begin{axdef} weigh : \finset \num \fun \num \where weigh~\emptyset = 0 \\
        \forall S : \finset \num; x : \num | x \in S @ weigh~S = x + weigh(S \setminus \{x\}) \end{axdef}";
    check_counts(weigh, r"x, y : 1 \upto 3", &[(r"weigh(\IF x < y \THEN \{x, y\} \ELSE 1 \upto y) = 3", 3)]);
    assert!(lowered(&document(weigh, r"f : 1 \upto 40 \fun 1 \upto 9", r"weigh(\ran f) = 3")).is_ok());
    let divides = r"\begin{axdef} \_ \divides \_ : \nat_1 \rel \num \where \forall a : \nat_1; b : \num @ a \divides b \iff b \mod a = 0 \end{axdef}";
    check_counts(divides, r"x : -1 \upto 6", &[(r"x \divides 6", 4), (r"\lnot x \divides 6", 4)]);
}

#[test]
fn a_recursive_total_of_chosen_items_is_linear() {
    let predicate = r"total(\dom (take \rres \{1\}) \extract \langle 2, 3, 4 \rangle) \leq 5";
    let problem = lowered(&document(TOTAL, r"take : 1 \upto 3 \fun \{0, 1\}", predicate)).unwrap();
    let [only] = problem.constraints[..] else { panic!("{problem}") };
    let crate::ir::Term::Compare(sum, ..) = problem.terms.get(only.term) else { panic!("{problem}") };
    let crate::ir::Term::Sum(summands, _) = problem.terms.get(sum) else { panic!("{problem}") };
    assert!(summands.iter().all(|summand| problem.terms.as_variable(summand.term).is_some()), "{problem}");
}

#[test]
fn a_recursion_without_an_end_is_an_error() {
    let before = r"\begin{axdef} F : \nat \fun \nat \where \forall n : \nat @ F~n = F~n + 1 \end{axdef}";
    let run = move || assert!(lowered(&document(before, r"x : 0 \upto 2", "F~x > 1")).is_err());
    crate::source::deep_thread().spawn(run).unwrap().join().unwrap();
}

#[test]
fn either_side_of_a_jump_may_be_taken() {
    check_counts(
        "",
        r"x : 0 \upto 4",
        &[("either(x, 2 * x) = 4", 2), (r"\lnot either(x, 2 * x) < 4", 3), ("either(x, 0) + either(1, 2) > 4", 2)],
    );
}

#[test]
fn declarations_give_bounds_and_instances_keep_their_bindings() {
    let cx = Context::default();
    let text = document("", r"f : 1 \upto 2 \inj 3 \upto 9", "\\forall i : 1 \\upto 2 @\nf~i > 3 * i");
    let problem = lower(&cx, &bound(&cx, &text, "", |_| Query::default())).unwrap();
    assert!(problem.variables.iter().all(|variable| (variable.lower, variable.upper) == (3.0, 9.0)));
    let describe = |constraint: &crate::ir::Constraint| {
        let statement = problem.origins.statement(constraint.origin.statement);
        let bindings = problem.origins.bindings(constraint.origin);
        (
            statement.role,
            cx.line(statement.span),
            bindings.iter().map(|(name, value)| format!("{name}={value}")).collect(),
        )
    };
    let origins: Vec<(Role, usize, String)> = problem.constraints.iter().map(describe).collect();
    assert_eq!(
        origins,
        [(Role::Domain, 3, String::new()), (Role::Written, 6, "i=1".into()), (Role::Written, 6, "i=2".into())]
    );
}

#[test]
fn an_objective_and_a_claim_are_read_in_the_schema() {
    let cx = Context::default();
    let checker = bound(&cx, &document("", r"x : 0 \upto 3", "true"), "", |specification| Query {
        objective: Some((
            Sense::Maximize,
            z::read_objective(&cx, specification, None, &cx.add("-", r"6 \div x")).unwrap(),
        )),
        claim: Some(z::read_predicate(&cx, specification, None, &cx.add("-", r"2 \div (x - 2) < 2")).unwrap()),
        schema: None,
    });
    let mut problem = lower(&cx, &checker).unwrap();
    let [claim, _] = crate::ground::z::claim(&cx, &checker, &mut problem).unwrap();
    let solutions = points(&problem).filter(|point| judge(&cx, &checker, &problem, point, ""));
    let values: Vec<_> =
        solutions.map(|x| (problem.objective_at(&x)[0], problem.terms.values_of(&[claim], &x, 0.0)[0])).collect();
    assert_eq!(values, [(6.0, 1.0), (3.0, 0.0), (2.0, 0.0)]);
}

#[test]
fn schema_expressions_are_included_and_operators_are_values() {
    let before = r"\begin{zed} S \defs [x : 1 \upto 3] \also T \defs [x : 2 \upto 5] \end{zed}";
    check_counts(before, r"S \lor T \\ [y : 1 \upto 2 | y > 1]", &[("x > y", 3)]);
    let cases = [(r"f \subseteq (\_ < \_)", 2), (r"(\_ - \_)(f~1, f~2) = 1", 2)];
    check_counts("", r"f : 1 \upto 2 \fun 1 \upto 3", &cases);
}

#[test]
fn a_component_without_end_is_checked_where_it_is_used() {
    let predicate = r"f = (\lambda n : \nat @ n - x) \\ f~1 < 5";
    check_counts("", r"x : 0 \upto 3; f : \nat \fun \nat", &[(predicate, 2)]);
    let endless = lowered(&document("", r"x : 0 \upto 3; S : \power \nat", r"S = \{ n : \num | n > x - 2 \}"));
    assert!(endless.is_err());
}
