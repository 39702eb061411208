import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { createOnigScanner, createOnigString, loadWASM } from "vscode-oniguruma";
import { type IGrammar, INITIAL, parseRawGrammar, Registry } from "vscode-textmate";

const extension = join(__dirname, "../..");
const repository = join(extension, "../..");

async function loadGrammar(): Promise<IGrammar> {
  await loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const registry = new Registry({
    onigLib: Promise.resolve({ createOnigScanner, createOnigString }),
    loadGrammar: () => Promise.resolve(null),
  });
  const path = join(extension, "toy.tmLanguage.json");
  return registry.addGrammar(parseRawGrammar(readFileSync(path, "utf8"), path));
}

const loaded = loadGrammar();

/** A short word for each scope. The first prefix that fits counts. */
const KINDS = Object.entries({
  "comment": "comment",
  "string.quoted.double": "string",
  "string.quoted.single": "char",
  "constant.character.escape": "escape",
  "constant.numeric": "number",
  "constant.language": "bool",
  "keyword.operator.reserved": "reserved",
  "keyword.operator.constructor": "constructor",
  "keyword.operator": "op",
  "keyword.other.annotation": "annotation",
  "keyword": "keyword",
  "variable": "var",
  "entity.name.function": "defined",
  "meta.name": "name",
  "punctuation": "bracket",
  "invalid": "invalid",
});

/** The tokens of a text as `kind«text»`, without blanks, and whether a comment or string is left open. */
async function tokenise(text: string): Promise<{ tokens: string[]; open: boolean }> {
  const grammar = await loaded;
  const tokens: string[] = [];
  let state = INITIAL;
  for (const line of text.split(/\r?\n/)) {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    let previous: string | undefined;
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      const kind = KINDS.find(([prefix]) => scopes.at(-1)?.startsWith(prefix))?.[1];
      const piece = line.slice(startIndex, endIndex);
      if (kind === previous && (kind === "comment" || kind === "string")) {
        tokens.push(`${tokens.pop()?.slice(0, -1) ?? ""}${piece}»`);
      } else if (kind) {
        tokens.push(`${kind}«${piece}»`);
      }
      previous = kind;
    }
  }
  return { tokens, open: state.depth > 1 };
}

/** Indents the text, since a name at the margin is one being defined. */
async function check(text: string, expected: string): Promise<void> {
  assert.equal((await tokenise(` ${text}`)).tokens.join(" "), expected);
}

test("block comments nest, and know nothing of quotes or %", async () => {
  await check("/* a /* b */ c */ x", "comment«/* a /* b */ c */» name«x»");
  await check('/* " % */ x', 'comment«/* " % */» name«x»');
  await check("/*/ a\nb */ x", "comment«/*/ a» comment«b */» name«x»");
  await check("% /*\n x", "comment«% /*» name«x»");
  assert.equal((await tokenise("/* /* */")).open, true);
});

test("no comment starts inside an operator or a literal", async () => {
  await check("a +% b % c", "name«a» op«+%» name«b» comment«% c»");
  await check("a%+ b", "name«a» comment«%+ b»");
  await check("a +/* b", "name«a» op«+/*» name«b»");
  await check(`"% /*" '%' x`, `string«"% /*"» char«'%'» name«x»`);
});

test("#! is a comment only at the very start", async () => {
  const { tokens } = await tokenise("#!/usr/bin/env toy\n#! x");
  assert.deepEqual(tokens, ["comment«#!/usr/bin/env toy»", "op«#!»", "name«x»"]);
});

test("a prime goes on a name, and elsewhere starts a character", async () => {
  await check("f' X'' 'a' g'b'", "name«f'» var«X''» char«'a'» name«g'b'»");
  await check(`''' '"' 1'😀'`, `char«'''» char«'"'» number«1» char«'😀'»`);
  await check("'ab' '' x 'y", "invalid«'ab'» invalid«''» name«x» invalid«'y»");
});

test("escapes", async () => {
  await check(String.raw`"a\"\q\\" x`, String.raw`string«"a» escape«\"» escape«\q» escape«\\» string«"» name«x»`);
  for (const escape of ["\\'", "\\n", "\\u", "\\u{0}", "\\u{3bb}", "\\u{0010FFFF}"]) {
    await check(`'${escape}'`, `char«'» escape«${escape}» char«'»`);
  }
  for (const escape of ["\\u{}", "\\u{3bb", "\\u{110000}", "\\u{0d800}"]) {
    await check(`"${escape}"`, `string«"» invalid«${escape}» string«"»`);
  }
});

test("a string ends with its line, unless the line break is escaped", async () => {
  await check('"a\n x', 'string«"a» name«x»');
  await check('"a\\\nb" x', 'string«"a» escape«\\» string«b"» name«x»');
});

test("numbers", async () => {
  for (const number of ["42", "0xFf", "0b101", "2.5", "1e-3", "2.5E+10"]) {
    await check(number, `number«${number}»`);
  }
  for (const name of ["xs", "xFG", "x1'", "b12", "b1_0", "e"]) {
    await check(`0${name}`, `number«0» name«${name}»`);
  }
  await check("1..2 3.f x1", "number«1» reserved«..» number«2» number«3» op«.» name«f» name«x1»");
});

test("variables start with a capital of any script, or with _", async () => {
  await check("Xs _ _x Ñu Δ", "var«Xs» var«_» var«_x» var«Ñu» var«Δ»");
  await check("ñU λ 数 e\u0301", "name«ñU» name«λ» name«数» name«e\u0301»");
});

test("the lexer's keywords and punctuation are reserved, but only whole", async () => {
  const lexer = readFileSync(join(repository, "crates/toy-syntax/src/lexer.rs"), "utf8");
  const table = (name: string): string[] => {
    const entries = new RegExp(`const ${name}:[^=]*=\\s*(\\[.*?\\]);`, "s").exec(lexer)?.[1];
    assert.ok(entries, `the lexer has no table ${name}`);
    return JSON.parse(entries.replace(/,\s*\]$/, "]")) as string[];
  };
  for (const word of table("KEYWORDS")) {
    await check(`${word} ${word}' é${word}`, `keyword«${word}» name«${word}'» name«é${word}»`);
  }
  for (const symbol of table("PUNCTUATION")) {
    await check(`${symbol} +${symbol}`, `reserved«${symbol}» op«+${symbol}»`);
  }
  for (const bracket of table("BRACKETS")) {
    await check(bracket, `bracket«${bracket}»`);
  }
  await check("→ == =% : :+:", "reserved«→» op«==» op«=%» constructor«:» constructor«:+:»");
});

test("case and of are keywords before an alternative, and otherwise names", async () => {
  await check("case X of", "keyword«case» var«X» keyword«of»");
  await check("case X of % why", "keyword«case» var«X» keyword«of» comment«% why»");
  await check("case X of {", "keyword«case» var«X» keyword«of» bracket«{»");
  await check("case X of a -> b", "keyword«case» var«X» keyword«of» name«a» reserved«->» name«b»");
  await check("case X of Y", "name«case» var«X» name«of» var«Y»");
  await check("case roof", "name«case» name«roof»");
});

test("annotations and truth values", async () => {
  await check("rt rRt ct true", "annotation«rt» annotation«rRt» annotation«ct» bool«true»");
  await check("sort rt' cts falsely", "name«sort» name«rt'» name«cts» name«falsely»");
});

test("a name at the margin is being defined", async () => {
  const { tokens } = await tokenise("f g\ndata t\nX");
  assert.deepEqual(tokens, ["defined«f»", "name«g»", "keyword«data»", "name«t»", "var«X»"]);
});

test("stray characters are invalid, but not a byte-order mark or Ctrl-Z", async () => {
  await check("~ “ \ufeff\x1a", "invalid«~» invalid«“»");
});

for (const folder of ["examples", "crates/toy-front/library"]) {
  test(`each program in ${folder} is valid, and ends in the root state`, async () => {
    const entries = readdirSync(join(repository, folder), { recursive: true, encoding: "utf8" });
    const files = entries.filter((entry) => entry.endsWith(".toy"));
    assert.notEqual(files.length, 0);
    for (const file of files) {
      const { tokens, open } = await tokenise(readFileSync(join(repository, folder, file), "utf8"));
      const invalid = tokens.filter((token) => token.startsWith("invalid"));
      assert.deepEqual({ file, invalid, open }, { file, invalid: [], open: false });
    }
  });
}
