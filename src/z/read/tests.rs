//! Documents in; types, shapes and errors out.

use super::*;
use crate::source::deep_thread;
use crate::z::tree::{ExprKind, ParagraphKind, PredKind};

fn zed(text: &str) -> String {
    format!("\\begin{{zed}}\n{text}\n\\end{{zed}}\n")
}

fn axdef(text: &str) -> String {
    format!("\\begin{{axdef}}\n{text}\n\\end{{axdef}}\n")
}

fn outcome(document: &str) -> Result<Specification, Vec<String>> {
    let cx = Context::default();
    read(&cx, &cx.add("spec.tex", document)).map_err(|errors| {
        let line = |error: &crate::source::Diagnostic| error.span.map_or(0, |span| cx.line(span));
        let help = |error: &crate::source::Diagnostic| error.help.clone().unwrap_or_default();
        errors
            .iter()
            .map(|error| format!("{} {} {} / {}", line(error), error.code, error.message, help(error)))
            .collect()
    })
}

#[track_caller]
fn types(document: &str) -> String {
    let types = outcome(document).unwrap().types;
    types.iter().map(|(name, ty)| format!("{name} : {ty}")).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn refused(document: &str, expected: &[&str]) {
    let errors = outcome(document).map(|_| ()).unwrap_err();
    assert_eq!(errors.len(), expected.len(), "{errors:#?}");
    for (error, expected) in errors.iter().zip(expected) {
        assert!(expected.split(" ... ").all(|part| error.contains(part)), "{error}\nlacks {expected}");
    }
}

/// The tree of a document, without its spans.
#[track_caller]
fn shape(document: &str) -> String {
    let text = format!("{:?}", outcome(document).unwrap().paragraphs);
    text.split("Span {")
        .map(|piece| piece.split_once('}').map_or(piece, |(_, rest)| rest))
        .skip(1)
        .fold(text.split("Span {").next().unwrap().to_owned(), |all, piece| all + piece)
}

const NAMES: &str = r"a, b, c : \num \\ S, T : \power \num \\ f, g : \num \pfun \num \\ s : \seq \num";

#[track_caller]
fn same(written: &str, meant: &str) {
    let [written, meant] = [written, meant].map(|text| shape(&(axdef(NAMES) + &zed(text))));
    assert_eq!(written, meant);
}

#[test]
fn operators_bind_as_the_manual_says() {
    same(r"a + b * c \in 1 \upto a - 1", r"(a + (b * c)) \in (1 \upto (a - 1))");
    same(r"-7 \div 2 = - f~a", r"((-7) \div 2) = (- (f~a))");
    same(r"a = 1 \lor \lnot b = 1 \land c = 1", r"a = 1 \lor ((\lnot (b = 1)) \land c = 1)");
    same(r"a = 1 \implies b = 1 \implies c = 1 \iff true", r"(a = 1 \implies (b = 1 \implies c = 1)) \iff true");
    same(r"f \oplus S \dres g = f \cup g \comp f", r"(f \oplus (S \dres g)) = (f \cup (g \comp f))");
    same(r"N == S \cross T \fun \power S \rel T", r"N == (S \cross T) \fun ((\power S) \rel T)");
    same(r"f \inv \limg S \rimg \cup T = S", r"((f \inv) \limg S \rimg) \cup T = S");
    same(r"a < b \leq c", r"a < b \land b \leq c");
    same(r"a = \IF b = 1 \THEN 1 \ELSE 2 + c \land true", r"(a = (\IF b = 1 \THEN 1 \ELSE (2 + c))) \land true");
    same(r"f = \lambda x : S @ x + 1 \land true", r"(f = (\lambda x : S @ (x + 1))) \land true");
    same(r"\forall x : S @ x = 1 \lor x = 2", r"\forall x : S @ (x = 1 \lor x = 2)");
    same(r"((1, 2), 3).1.2 = 2", r"(((1, 2), 3).1).2 = 2");
}

#[test]
fn spellings_mean_the_same() {
    same(r"\forall x : \mathbb{N}_1 \mid x \le a \bullet x \ne b", r"\forall x : \nat_1 | x \leq a @ x \neq b");
    same(
        r"\neg (S = \empty) \wedge T = \{\} \vee a \ge \negate 1",
        r"\lnot S = \emptyset \land T = \emptyset \lor a \geq -1",
    );
    same(
        "∃₁ t₁₂ : ℕ₁ | t₁₂ ∈ 1..a ⦁ f∼⦇{t₁₂}⦈ ⊆ dom g",
        r"\exists_1 t_{12} : \nat_1 | t_{12} \in 1 \upto a @ f\inv \limg \{t_{12}\} \rimg \subseteq \dom g",
    );
    same(
        "f* = g⁺ ∧ a * b mod 2 = (if ⟨1⟩ prefix s then #s else −1)",
        r"f\star = g\plus \land a * b \mod 2 = \IF \langle 1 \rangle \prefix s \THEN \# s \ELSE -1",
    );
    same(r#""a b~" = "c""#, r"\str{a b\ch{126}} = \str{c}");
    same(
        r#""\0011\t" \in \String \land \rem(7, 2) = \max S"#,
        r"\str{\ch{1}1\ch{9}} \in String \land rem(7, 2) = max~S",
    );
    same(r"a \inrel{f} b", r"(a, b) \in f");
}

#[test]
fn line_breaks_separate_unless_they_touch_an_infix_symbol() {
    same(
        "a = b + {} \\\\ \\t1 c \\\\[2mm] \\quad b & = & \\\\ 1 \\\\ \\land c = 1,\n\\also true.",
        r"a = b + c; b = 1 \land c = 1; true",
    );
    same(r"\\ \forall x : S @ \\ x = 1 \\ a = 1 \\", r"(\forall x : S @ x = 1); a = 1");
    refused(&(axdef(NAMES) + &zed(r"\forall x : S @ x = 1 \\ x = 2")), &["`x` is not declared"]);
}

#[test]
fn only_formal_environments_are_read() {
    let document = [
        r"100\% prose $x \in$ % \begin{zed} bad",
        r"%%%%%%%%",
        r"\verb|\begin{zed}| \begin{verbatim} \begin{zed} bad \end{zed} \end{verbatim}",
        r"\begin{zsection} \SECTION s \parents standard\_toolkit \end{zsection}",
        r"%%unchecked",
        r"\begin{zed} bad ( \end{zed}",
        r"%%type A",
        r"%%\begin{zed}",
        r"%% [A] % a comment",
        r"%%\end{zed}",
        r"\begin{syntax} T & ::= & a \\ & | & b \end{syntax}",
    ];
    assert_eq!(types(&document.join("\n")), "A : ℙ A; T : ℙ T; a : T; b : T");
}

#[test]
fn plain_text_reads_as_latex_does() {
    let plain = "Prose.\n─\n[A]\n└\n╷═ [X]\n│ one_of : ℙ X → X\n└───\n┌─ Plan ───\n│ x, id : A\n│ y : seq ℕ\n├───\n│ x ≠\n│   id\n│ y ∈ {⟨⟩}\n└───\n";
    let latex = r"\begin{zed} [A] \end{zed} \begin{gendef}[X] one\_of : \power X \fun X \end{gendef}
        \begin{schema}{Plan} x, id : A \\ y : \seq \nat \where x \neq id \\ y \in \{\langle \rangle\} \end{schema}";
    assert_eq!(shape(plain), shape(latex));
}

#[test]
fn operators_of_the_user_take_their_places() {
    let header = "%%inop \\avg 4\n%%postop \\sq\n%%prerel \\even\n%%ingen \\both\n%%pregen \\twice\n%%ignore \\red\n"
        .to_owned()
        + &axdef(
            r"\_ \avg \_ : \num \cross \num \fun \num \\ \_ \sq : \num \fun \num \\ \even \_ : \power \num \\ \_ \near \_ : \num \rel \num \\ \_ \gap \_ : \num \cross \num \fun \num",
        );
    let shape = |text| shape(&(header.clone() + &zed(text)));
    assert_eq!(
        shape(r"\red 1 + 2 \avg \\ 3 \sq \near 4"),
        shape(r"(1 + (\_ \avg \_)(2, (\_ \sq) 3), 4) \in (\_ \near \_)")
    );
    assert_eq!(shape(r"\even 1 \gap 2"), shape(r"(\_ \gap \_)(1, 2) \in (\even \_)"));
    refused(&(header.clone() + &zed(r"1 \gap 2 * 3 = 4")), &[r"`\gap` has no priority ... %%inop \gap 3"]);
    let generics = zed(r"X \both Y == X \cross Y \also \twice X == X \both X \also P == \twice \nat");
    assert!(types(&(header.clone() + &generics)).ends_with("P : ℙ (ℤ × ℤ)"));
    let iso =
        zed(r"\function 30 \leftassoc (\varg \gap \varg)") + &axdef(r"\varg \gap \varg : \num \cross \num \fun \num");
    assert!(outcome(&(iso + &zed(r"1 \gap 2 * 3 = 4"))).is_ok());
}

#[test]
fn generics_are_inferred_and_integers_are_reals() {
    let document = zed(r"[A] \also Pair[X] == X \cross X")
        + r"\begin{gendef}[X, Y] swap : X \cross Y \fun Y \cross X \end{gendef}"
        + &axdef(r"a : A \\ r : \real")
        + &zed(r"p == swap(a, 1) \also q == Pair[A] \also m == max \{1, r\} \also n == abs(2) * 3 \also h == 1 / 2");
    assert!(types(&document).ends_with("p : ℤ × A; q : ℙ (A × A); m : ℝ; n : ℤ; h : ℝ"));
    refused(&(document.clone() + &zed(r"r \div 2 = 1")), &[r"`\div` needs an integer ... `floor`"]);
    assert!(outcome(&zed(r"\forall f : \nat \fun \nat @ f = \{1 \mapsto 0.5\} \lor f~1 \mod 2 = 0")).is_ok());
}

#[test]
fn schemas_merge_their_signatures() {
    let document = zed(r"S \defs [x : \nat; y : \nat | x < y] \also T == [y : \num; z : \power \nat]");
    let last = |text| types(&(document.clone() + &zed(text))).rsplit_once("U : ").unwrap().1.to_owned();
    assert_eq!(last(r"U \defs \lnot S \lor T"), "ℙ [x : ℤ; y : ℤ; z : ℙ ℤ]");
    assert_eq!(last(r"U == [S; S' | S' \implies x = x']"), "ℙ [x : ℤ; y : ℤ; x' : ℤ; y' : ℤ]");
    assert_eq!(last(r"U \defs \exists y : \nat @ S \land T"), "ℙ [x : ℤ; z : ℙ ℤ]");
    assert_eq!(last(r"U == \{ b : S @ b.x \} \cross \{ S | x = 1 \}"), "ℙ (ℤ × [x : ℤ; y : ℤ])");
    refused(&(document.clone() + &zed(r"U \defs S \land [x : \power \nat]")), &["`x` has type ℙ ℤ here, but type ℤ"]);
    refused(&(document.clone() + &zed(r"\forall x : \nat @ S")), &["has a component `y`, which is not declared"]);
    refused(&(document + &zed(r"z = \emptyset")), &["component of `T`"]);
}

#[test]
fn a_global_hides_the_toolkit_with_a_warning() {
    let cx = Context::default();
    let document =
        zed(r"m == min \{1\}") + &axdef(r"min : \nat \\ abs : \num \fun \nat \where \forall last : \nat @ last > min");
    let specification = read(&cx, &cx.add("spec.tex", document)).unwrap();
    let ParagraphKind::Abbreviation { value, .. } = &specification.paragraphs[0].kind else { panic!() };
    assert!(matches!(value.kind, ExprKind::Call(..)));
    assert_eq!(cx.warnings().iter().map(|warning| &warning.message[..11]).collect::<Vec<_>>(), ["`min` hides"]);
}

#[test]
fn each_mistake_is_reported_once_at_its_line() {
    let body = [
        r"a + S = 1 \\",
        r"\# \dom f = 1 \\",
        r"f(a, b) = 1 \\",
        r"SS \subseteq T \\",
        r"a \\",
        r"sum S = 1 \\",
        "a = b",
        "c = 1",
    ];
    refused(
        &(axdef(NAMES) + &zed(&body.join("\n"))),
        &[
            "5 z::type `+` needs a number here, but `S` has type ℙ ℤ",
            r"6 z::not_a_function",
            "7 z::type `f` needs an integer",
            "8 z::undeclared `SS` is not declared ... did you mean `S`?",
            "9 z::not_a_predicate",
            r"10 z::type ... sum(\lambda",
            r"11 z::not_a_function ... end this one with `\\`",
        ],
    );
    refused(&axdef(r"c : \nat; t : 1 \upto c"), &["2 z::undeclared ... not visible in the declarations beside"]);
    refused(&zed(r"A == B \also B == 1"), &["before its first use"]);
    refused(&zed(r"[A] \also A == 1"), &["`A` is declared twice"]);
    refused(&zed(r"[A] \also \forall x, y : A @ x < y"), &["`<` needs a number", "`<` needs a number"]);
}

#[test]
fn syntax_errors_do_not_hide_each_other() {
    refused(
        &(zed("(1 = 1\n\\also\n2 = = 2 \\\\\n\\forall x : \\nat") + &axdef("x : \\nat\ny : \\nat")),
        &[
            r"3 z::syntax expected `)`",
            "4 z::syntax expected an expression or a predicate, but found `=`",
            "6 z::syntax expected `@` and a predicate",
            r"9 z::syntax ... end the line before with `\\`",
        ],
    );
    refused("\\begin{zed} [A] \\end{axdef}", &[r"1 z::syntax `\begin{zed}` is never closed"]);
    refused("\\begin{zde} [A]\n\\end{zed}\\begin{zed}\\end{zed}", &[r"2 z::syntax `\end{zed}` closes nothing"]);
    refused(&zed("99999999999999999999 = 1"), &["too large"]);
    refused(&("%%inop \\x 7\n".to_owned() + &zed("true")), &["1 z::directive"]);
}

#[test]
fn the_schema_calculus_works_out_signatures() {
    let document =
        zed(r"S \defs [x : \nat] \also Op \defs [\Delta S; in?, out! : \nat] \also Next \defs [out? : \nat]");
    let last = |text| types(&(document.clone() + &zed(text))).rsplit_once("U : ").unwrap().1.to_owned();
    assert_eq!(last(r"U \defs \pre Op"), "ℙ [x : ℤ; in? : ℤ]");
    assert_eq!(last(r"U \defs Op \pipe Next"), "ℙ [x : ℤ; x' : ℤ; in? : ℤ]");
    assert_eq!(last(r"U \defs (Op \semi \Xi S) \hide (in?, out!)"), "ℙ [x : ℤ; x' : ℤ]");
    assert_eq!(last(r"U \defs (Op \project S)[y/x]"), "ℙ [y : ℤ]");
    refused(&(document.clone() + &zed(r"U \defs S[y/z]")), &["has no component `z`"]);
    refused(&(document.clone() + &zed(r"U == \theta S")), &["has a component `x`, which is not declared"]);
    refused(&(document + &zed(r"U \defs Op \semi [x : \power \nat]")), &["has type ℙ ℤ here, but type ℤ"]);
}

#[test]
fn depth_and_size_are_limited() {
    let run = || {
        let nest = |open: &str, close: &str, depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
        assert!(outcome(&zed(&format!("N == {}", nest("(1 + ", ")", 200)))).is_ok());
        assert!(outcome(&zed(&format!("N == {}", nest("1 + ", "", 3_000)))).is_ok());
        for (open, close) in [("(", ")"), (r"\{", r"\}"), ("- ", ""), ("1 * ", ""), ("", r"\inv "), ("f~", "")] {
            refused(&zed(&format!("N == {}", nest(open, close, 1_000))), &["limit::exceeded"]);
        }
        refused(&zed(&format!(r"N == {}\nat", r"\id ".repeat(60))), &["limit::type"]);
        assert!(outcome(&zed(&format!("N == {}", nest(r"(\IF 0 < ", r" < 2 \THEN 1 \ELSE 0)", 60)))).is_err());
    };
    deep_thread().spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_lone_phrase_sees_the_problem_schema() {
    let cx = Context::default();
    let document = axdef(r"\_ \near \_ : \num \rel \num") + &zed(r"S \defs [x : \nat] \also T \defs [y : \nat]");
    let specification = read(&cx, &cx.add("spec.tex", document)).unwrap();
    let predicate = |schema, text| read_predicate(&cx, &specification, schema, &cx.add("--prove", text));
    assert!(matches!(predicate(None, r"y \near 1").unwrap().kind, PredKind::Relation(..)));
    assert!(predicate(Some("S"), "x ≥ 0").is_ok());
    assert_eq!(predicate(None, "x >= 0").unwrap_err()[0].code, "z::undeclared");
    let objective = |text| read_objective(&cx, &specification, None, &cx.add("--minimize", text));
    assert!(objective("2 * y").is_ok());
    assert_eq!(objective(r"\{y\}").unwrap_err()[0].code, "z::type");
}

#[test]
fn a_minus_at_the_start_of_a_line_subtracts_unless_a_sentence_has_ended() {
    same("a = 1.\n\\also -b = 2", "a = 1; (-b) = 2");
    same(r"S = \{a, \also b\}", r"S = \{a, b\}");
    same("(a, b) ∈ f* \\\\ a = 1", r"(a, b) \in f\star; a = 1");
    let cx = Context::default();
    read(&cx, &cx.add("spec.tex", zed("1 = 2 \\\\\n-1 < 3"))).unwrap();
    assert_eq!(cx.warnings()[0].code, "z::joined_lines");
}
