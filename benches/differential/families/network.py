"""Network models as people write them: strings, keyed tuples, `with`, slices, labels and named expressions, with a
data file in each of its forms."""

from differential.draft import Draft


def write(d: Draft) -> None:
    d.declarations.append("tuple Site { key string name; float supply; int rent; }")
    d.declarations.append("tuple Lane { key Site origin; key string town; key string mode; float cost; int most; }")
    d.declare("{string} Towns = ...", "{Site} Sites = ...", "int last = ...", "range T = 1..last")
    d.declare("{Lane} Lanes with origin in Sites, town in Towns = ...", "float demand[Towns][T] = ...")
    d.declare("{Lane} Into[w in Towns] = {l | l in Lanes : l.town == w}")
    write_data(d)
    d.declare(f"dvar {d.word('float+ int+')} flow[l in Lanes][T] in 0..l.most", "dvar boolean open[Sites]")
    d.declare("dvar float+ stock[Towns][0..last]", "dvar float+ short[Towns][T]")
    d.declare("dexpr float sent[s in Sites][t in T] = sum(l in Lanes : l.origin == s) flow[l][t]")
    d.declare(f"dexpr float freight = sum(l in Lanes, t in T) {tariff(d)}")
    rest = "sum(s in Sites) s.rent * open[s] + sum(w in Towns, t in T) (0.5 * stock[w][t] + 9 * short[w, t])"
    d.objective = d.pick([f"minimize freight + {rest};", f"maximize 100 - freight - ({rest});"])
    arrivals = d.pick(["sum(l in Into[w]) flow[l][t]", "sum(<o, w, m, c, k> in Lanes) flow[<o, w, m>][t]"])
    d.constraints += [
        f"forall(w in Towns, t in T) balance: stock[w][t - 1] + {arrivals} + short[w][t] == demand[w][t] + stock[w][t]",
        "forall(w in Towns) stock[w][0] == ord(Towns, w)",
        "forall(s in Sites, t in T) supply: sent[s][t] <= s.supply * open[s]",
        *(side(d) for _ in range(d.number(0, 3))),
    ]


def write_data(d: Draft) -> None:
    towns, last = d.rng.sample(["Ely", '"St Ives"', "York", '"b"'], 3), d.number(1, 3)
    sites = {name: f"{d.number(5, 30) / 2} {d.number(0, 20)}" for name in "PQR"}

    def lane(site: str, town: str, mode: str) -> str:
        origin = d.pick([site, f"<{site}>"])
        return f"<{origin} {town} {mode} {d.number(1, 24) / 4} {d.number(2, 9)}>"

    lanes = [lane(s, w, m) for s in sites for w in towns for m in ("road", "rail") if d.chance(0.5)]
    rows = [str(d.numbers(d.number(1, last), 0, 9)) for _ in towns]
    named = " ".join(f"{town}: {row}" for town, row in d.rng.sample(list(zip(towns, rows, strict=True)), 2))
    d.data += [
        f"Towns = {{{' '.join(towns)}}};",
        f"Sites = {{{', '.join(f'<{name} {fields}>' for name, fields in sites.items())}}};",
        f"last = {last};",
        f"Lanes = {{{' '.join(lanes)}}};",
        d.pick([f"demand = [{' '.join(rows)}];", f"demand = #[{named}]#;"]),
    ]


def tariff(d: Draft) -> str:
    return d.pick(
        [
            "l.cost * flow[l][t]",
            '(l.mode == "rail" ? l.cost / 2 : l.cost) * flow[l][t]',
            f"piecewise{{l.cost -> 2; {d.number(0, 8)}}} flow[l][t]",
            "(l.cost + l.origin.rent div 8) * flow[l][t] / t",
        ]
    )


def side(d: Draft) -> str:
    return d.pick(
        [
            f"sum(s in Sites) open[s] {d.word('<= == >=')} {d.number(1, 2)}",
            "forall(ordered a, b in Sites) open[a] >= open[b]",
            'open[<"P">] == 1 => open[item(Sites, <"Q">)] == 0',
            "forall(l in Lanes, t in T) flow[l][t] == 0 || flow[l][t] >= 2",
            f"forall(s in Sites, t in T : t > 1) abs(sent[s][t] - sent[s][t - 1]) <= {d.number(0, 3)}",
            f"forall(w in Towns) if (w == first(Towns)) short[w][last] == 0; else stock[w][last] >= {d.number(0, 3)}",
            f"forall(w in Towns : card(Into[w]) > 0) max(l in Into[w]) flow[l][1] <= {d.number(1, 5)}",
            f"{d.number(0, 9)} <= freight <= {d.number(10, 60)}",
        ]
    )
