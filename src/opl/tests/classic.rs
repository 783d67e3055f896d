//! The dialect of 1999.

use super::{errors, init, model, refused, value, warnings};
use crate::opl::typed::{BinaryOp, Builtin, DeclKind, Domain, ExprKind, Init, StatementKind};

#[test]
fn a_model_of_1999_is_read() {
    let model = model(
        "enum Colour {red, green}; enum Place ...; range R 1..3; int+ n = ...;
         struct Edge { Place p; R r; }; {Edge} Edges = {<p, r> | p in Place & r in R};
         Edge none = #<r: 1, p: \"x\">#; int cost[Colour] = #[red: 1, green: 2]#;
         var Colour paint[Place]; var R x[Edges]; var 0..1 flag; var float+ z in 0..n;
         minimize z subject to {
           forall(ordered p, q in Place) paint[p] <> paint[q] \\/ not paint[p] = red;
           if n > 1 then flag = 1 else { flag = 0; } endif;
           alldifferent(x) onDomain;
         };",
    );
    let kind = |name| &model.decl(model.find(name).unwrap()).kind;
    assert!(matches!(kind("paint"), DeclKind::Variable(Domain::Members(_))));
    assert!(matches!(kind("x"), DeclKind::Variable(Domain::Number { range: Some(_), .. })));
    assert!(matches!(kind("n"), DeclKind::Data(data) if data.within.is_some()));
    assert!(matches!(&model.constraints[1].kind, StatementKind::If(_, a, b) if a.len() == 1 && b.len() == 1));
    assert_eq!(model.constraints.len(), 3);
}

#[test]
fn the_words_of_one_dialect_are_names_in_the_other() {
    let old = "int dvar = 1; int key = 2; int main = 3; int tuple = 4; int or = 5; struct T { int key; int to; };
               var 1..key execute; solve { execute = dvar + main + tuple + or; };";
    assert_eq!(model(old).decls.len(), 6);
    let new = "int var = 1; int solve = 2; int enum = 3; int not = 4; int then = 5; tuple search { int a; } search s;
               dvar int endif; subject to { if (then == 5) endif <= var + solve + enum + not - 1; }";
    assert_eq!(model(new).decls.len(), 7);
}

#[test]
fn an_unknown_name_lists_the_iterators_in_scope() {
    let text = "var 1..9 f[1..2];\nsolve { forall(ordered c1, c2 in 1..2)\n f[c] <> f[c] + 1; };";
    let expected = "3: `c` is not declared (did you mean `c1` or `c2`? the iterators in scope are `c1` and `c2`)";
    assert_eq!(errors(text), [expected; 2]);
}

#[test]
fn the_constants_of_an_enum_compare_by_position() {
    let model = model("enum Day {mon, fri}; int n = sum(d in Day : d < fri) ord(d);");
    let ExprKind::Aggregate(_, generators, body) = &value(&model, "n").kind else { panic!() };
    let ExprKind::Compare(_, left, right) = &generators[0].filter.as_ref().unwrap().kind else { panic!() };
    for side in [left, right, body] {
        assert!(matches!(&side.kind, ExprKind::Call(Builtin::Ord, arguments) if arguments.len() == 2));
    }
}

#[test]
fn division_truncates_where_an_int_is_needed() {
    let text = "int half = 7 / 2; float exact = 7 / 2; int gap = abs(-1) + 1; solve {};";
    let model = model(text);
    assert!(matches!(value(&model, "half").kind, ExprKind::Binary(BinaryOp::Quotient, ..)));
    assert!(matches!(value(&model, "exact").kind, ExprKind::Binary(BinaryOp::Divide, ..)));
    assert_eq!(warnings(text).len(), 2);
}

#[test]
fn initialize_becomes_an_initialiser() {
    let model = model("int a[1..3]; initialize { forall(i in 1..3) if i > 1 then a[i] = i endif; a[1] = 7; };");
    let Init::Steps(steps) = init(&model, "a") else { panic!() };
    assert!(matches!(&steps[..], [Init::Indexed { generators, .. }, _] if generators.len() == 2));
}

#[test]
fn a_search_that_only_chooses_is_left_out() {
    for search in [
        "{ generate(x); }",
        "{ forall(i in 1..2 ordered by increasing dsize(x[i])) tryall(v in 1..2) x[i] = v onFailure x[i] <> v; }",
        "forall(i in 1..2) if dmin(x[i]) < 2 then try x[i] = 1 | x[i] <> 1 endtry endif",
    ] {
        let found = warnings(&format!("var 1..2 x[1..2]; solve {{}}; search {search};"));
        assert!(matches!(found.as_slice(), [only] if only.contains("`search` is not used")), "{search}");
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    refused(
        "var 1..2 x[1..2]; int a[1..2];\n",
        &[
            ("search { x[1] < x[2]; generate(x); };", "a `search` that posts a constraint"),
            ("search { tryall(v in 1..2) { x[1] = v; x[2] > v; }; };", "a `search` that posts a constraint"),
            ("initialize a[2] = a[1] + 1;", "an `initialize` that reads the array it fills"),
            ("Activity task[i in 1..2](a[i]);", "`Activity` of the 1999 dialect is not supported"),
            ("solve { distribute(a, a, x); };", "`distribute` is not supported"),
            ("solve { if a[1] = 0 then x[1] = 1; };", "has no `endif`"),
        ],
    );
}
