//! Random phrases of Z over the whole toolkit, for tests.

use fastrand::Rng;

pub(crate) const BEFORE: &str = r"
\begin{zed} T ::= a | b | c \end{zed}
\begin{axdef}
  total : \seq \num \fun \num \\ weigh : \finset \num \fun \num \\ twice : \nat \fun \num
\where
  total~\langle \rangle = 0 \\ \forall x : \num; s : \seq \num @ total(\langle x \rangle \cat s) = x + total~s \\
  weigh~\emptyset = 0 \\ \forall S : \finset \num; x : \num | x \in S @ weigh~S = x + weigh(S \setminus \{x\}) \\
  twice = (\lambda n : \nat @ 2 * n)
\end{axdef}
\begin{zed}
  U ::= none | one \ldata 0 \upto 2 \rdata | two \ldata T \cross (0 \upto 1) \rdata \also
  Pt \defs [x, y : -1 \upto 3 | x \leq y + 1] \also Cell \defs [v : 0 \upto 3] \also
  Up \defs [\Delta Cell | v' > v] \also Half \defs [\Delta Cell | v' = v \div 2] \also
  Put \defs [v, w! : 0 \upto 3 | w! \neq v] \also Get \defs [w?, v' : 0 \upto 3 | v' = w? + 1]
\end{zed}";

pub(crate) const VARIABLES: &str = r"x, y : -1 \upto 3; t : T; f : 1 \upto 3 \fun 0 \upto 3; S : \power (0 \upto 3);
    R : 1 \upto 2 \rel 1 \upto 3; g : 1 \upto 2 \fun T";

/// For each sort, forms without operands and forms with them. A sort's letter after `?` stands for an operand.
const FORMS: &[(char, &[&str], &[&str])] = &[
    (
        'P',
        &["x < y", r"x \in S", "t = g~1"],
        &[
            "?N = ?N",
            r"?N \leq ?N",
            "?N < ?N",
            r"?N \in ?S",
            r"?N \notin ?S",
            "?S = ?S",
            r"?S \subseteq ?S",
            r"?S \subset ?S",
            "?R = ?R",
            "?Q = ?Q",
            "?T = ?T",
            r"(?N, ?N) \in ?R",
            r"\lnot ?P",
            r"?P \land ?P",
            r"?P \lor ?P",
            r"?P \implies ?P",
            r"?P \iff ?P",
            r"\forall x : ?S @ ?P",
            r"\exists y : ?S | ?P @ ?P",
            r"\exists_1 x : ?S @ ?P",
            r"\forall x : ?S | ?P @ ?P",
            r"\exists y : \num | y = f~1 @ ?P",
            r"\LET S == ?S @ ?P",
            r"?R \in ?S \pfun \num",
            r"?R \in ?S \inj \nat",
            r"?R \in \num \psurj ?S",
            r"?R \in \iseq \num",
            r"?R \in \seq ?S",
            r"?Q \prefix ?Q",
            r"?Q \suffix ?Q",
            r"?Q \inseq ?Q",
            r"\disjoint \langle ?S, ?S \rangle",
            r"\langle ?S, ?S \rangle \partition ?S",
            r"?S \in \power_1 ?S",
            r"?N \in \nat \setminus ?S",
            r"(?N, ?N) \in ?R \star",
            r"?N \in \{ y : \num | ?P \}",
        ],
    ),
    (
        'N',
        &["x", "y", "1", "2", "f~2"],
        &[
            "?N + ?N",
            "?N - ?N",
            "?N * ?N",
            r"?N \div ?N",
            r"?N \mod ?N",
            "abs ?N",
            "- ?N",
            r"\# ?S",
            r"\# ?R",
            "min ?S",
            "max ?S",
            "f ?N",
            "?R ?N",
            "?Q ?N",
            "sum ?R",
            "sum ?Q",
            "head ?Q",
            "last ?Q",
            "total ?Q",
            "weigh ?S",
            "twice ?N",
            r"\IF ?P \THEN ?N \ELSE ?N",
            r"\mu x : ?S | ?P @ ?N",
            r"sum (\lambda y : ?S | ?P @ ?N)",
            "floor (?N / 2)",
            r"\{a \mapsto ?N, c \mapsto ?N\} ?T",
            r"(twice \oplus ?R) ?N",
            r"second (?N, ?N)",
        ],
    ),
    ('U', &["none", "one~1", "two(t, 1)"], &["one ?N", "two(?T, ?N)", r"\IF ?P \THEN ?U \ELSE ?U"]),
    (
        'O',
        &["Up", "Half", r"\Xi Cell", r"Put \pipe Get"],
        &[r"?O \semi ?O", r"?O \land ?O", r"?O \lor ?O", r"\Delta Cell \land \lnot ?O", "Up[v'/v, v/v']"],
    ),
    (
        'B',
        &[r"\lbag x, y, 1 \rbag", "items~f"],
        &[r"?B \uplus ?B", r"?B \uminus ?B", r"2 \otimes ?B", "items ?Q", r"\lbag ?N, ?N \rbag"],
    ),
    ('T', &["t", "a", "g~2"], &["g ?N", r"\IF ?P \THEN ?T \ELSE ?T"]),
    (
        'S',
        &["S", r"\{1, 2\}", r"\{x, y\}", r"\ran f"],
        &[
            r"?S \cup ?S",
            r"?S \cap ?S",
            r"?S \setminus ?S",
            r"\dom ?R",
            r"\ran ?R",
            r"\ran ?Q",
            r"?R \limg ?S \rimg",
            r"\{?N, ?N\}",
            r"1 \upto f~3",
            r"\{ x : ?S | ?P \}",
            r"\{ y : ?S @ y + f~1 \}",
            r"\bigcup \{?S, ?S\}",
            r"\IF ?P \THEN ?S \ELSE ?S",
            r"g \inv \limg \{?T\} \rimg",
            r"\bigcap \{?S, ?S\}",
        ],
    ),
    (
        'R',
        &["R", "f", r"\{1 \mapsto 2, 2 \mapsto 2\}"],
        &[
            r"?R \inv",
            r"?R \comp ?R",
            r"?R \oplus ?R",
            r"?R \cup ?R",
            r"?S \dres ?R",
            r"?S \ndres ?R",
            r"?R \rres ?S",
            r"?R \nrres ?S",
            r"?R \plus",
            r"\id ?S",
            r"?S \cross \{?N\}",
            r"\lambda x : ?S @ x * f~2",
            "?Q",
            r"\{?N \mapsto ?N, ?N \mapsto ?N\}",
        ],
    ),
    (
        'Q',
        &["f", r"\langle x, y \rangle", r"\langle \rangle", r"f \filter S"],
        &[
            r"?Q \cat ?Q",
            r"?Q \filter ?S",
            r"?S \extract ?Q",
            "rev ?Q",
            "tail ?Q",
            "front ?Q",
            "squash ?R",
            "sort ?Q",
            "distinct ?Q",
            "ascending ?S",
            r"\dcat \langle ?Q, ?Q \rangle",
            r"\IF ?P \THEN ?Q \ELSE ?Q",
        ],
    ),
];

/// The schema calculus, constructors, bags and iteration. An operation `O` is a predicate on `v` and `v'`.
pub(crate) const CALCULUS: &[(char, &[&str])] = &[
    (
        'P',
        &[
            r"\LET v == ?N; v' == ?N @ ?O",
            r"\LET v == ?N @ \pre ?O",
            r"\LET v' == ?N @ ?O \hide (v)",
            r"\LET v == ?N @ ?O \project Cell",
            r"\exists \Delta Cell | ?O @ \LET x == v; y == v' @ ?P",
            r"\forall Cell; Cell~' | ?O @ \theta Cell \neq \theta Cell' \lor ?P",
            r"\forall \Xi Cell @ v' \leq ?N",
            r"\exists_1 Pt @ ?P",
            r"Pt[y/x, x/y] \land ?P",
            r"\theta Pt \in [x, y : -1 \upto 3 | ?P]",
            r"\theta Pt \in Pt \lor ?P",
            "?U = ?U",
            r"?U \in \ran one",
            r"?N \inbag ?B",
            r"?B \subbageq ?B",
            "?B = ?B",
        ],
    ),
    (
        'N',
        &[
            r"?B \bcount ?N",
            "count ?B ?N",
            r"(one \inv) ?U",
            r"(\theta Pt).y + ?N",
            r"\# [x, y : 0 \upto 1 | ?P]",
            r"(\mu Cell | v = ?N).v",
        ],
    ),
    ('S', &[r"\dom ?B", r"\{ \Delta Cell | ?O \land v = ?N @ v' \}", r"one \inv \limg \{?U, ?U\} \rimg"]),
    ('R', &[r"?R^{2}", r"?R \bsup -1 \esup", r"iter~3 ?R", "?B"]),
];

/// A phrase of a sort. Half of its compound forms are among `more`, if that has any of their sort.
pub(crate) fn phrase(rng: &mut Rng, sort: char, depth: u32, more: &[(char, &[&str])]) -> String {
    let (_, leaves, compounds) = FORMS.iter().find(|row| row.0 == sort).unwrap();
    let other = more.iter().find(|row| row.0 == sort).filter(|_| rng.bool());
    let forms = if depth == 0 { *leaves } else { other.map_or(*compounds, |row| row.1) };
    let mut pieces = forms[rng.usize(..forms.len())].split('?');
    let mut text = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let depth = rng.u32(..depth);
        text += &(phrase(rng, piece.chars().next().unwrap(), depth, more) + &piece[1..]);
    }
    format!("({text})")
}
