// The grammars, run by the engine that VS Code has.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { test } = require("node:test");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

const { grammars } = require("../package.json").contributes;
const wasm = fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  getInjections: (scope) => grammars.filter((it) => it.injectTo?.includes(scope)).map((it) => it.scopeName),
  // VS Code has the grammars of JavaScript and LaTeX.
  loadGrammar: async (scopeName) => {
    const own = grammars.find((it) => it.scopeName === scopeName);
    return own ? require(path.join("..", own.path)) : { scopeName, patterns: [{ match: "\\w+" }] };
  },
});

/** Asserts the start of the innermost scope of some tokens. */
async function assertScopes(scopeName, text, expected) {
  const grammar = await registry.loadGrammar(scopeName);
  const scopes = new Map();
  let state = textmate.INITIAL;
  for (const line of text.split("\n")) {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, state);
    tokens.forEach((it) => scopes.set(line.slice(it.startIndex, it.endIndex).trim(), it.scopes.at(-1)));
    state = ruleStack;
  }
  for (const [token, scope] of Object.entries(expected)) {
    assert.ok(scopes.get(token)?.startsWith(scope), `${token} is ${scopes.get(token)}`);
  }
}

test("a model", () =>
  assertScopes("source.opl", "range R = 1..20; // sum\nexecute P {\nif (a) {} int\n}\ndvar boolean x;\n cap: abs(x) <= 2.5;", {
    range: "storage.type",
    1: "constant.numeric",
    "..": "keyword.operator",
    "// sum": "comment",
    int: "meta.embedded",
    dvar: "storage.modifier",
    cap: "entity.name.label",
    abs: "support.function",
    2.5: "constant.numeric",
  }));

test("data", () =>
  assertScopes("source.opl-data", 'n = 3; /* two */\ncost from SheetRead(book, "A1");', {
    n: "variable",
    3: "constant.numeric",
    two: "comment",
    from: "keyword",
    SheetRead: "support.function",
    A1: "string",
  }));

test("Z in LaTeX, and no prose", () =>
  assertScopes("text.tex.latex", "\\begin{schema}{Plan}\n\\forall x : \\nat\n\\end{schema}\n\\exists", {
    Plan: "entity.name.type",
    "\\forall": "keyword.control",
    "\\nat": "support.type",
    "\\": "text.tex.latex",
  }));
