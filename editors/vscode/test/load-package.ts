// Loads the unpacked extension in the folder given, which fails if a module that it needs was left out of the package.

import assert from "node:assert/strict";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";

interface Manifest {
  main: string;
  contributes: { languages: { configuration: string }[]; grammars: { path: string }[] };
}

const folder = process.argv[2];
assert.ok(folder, "name the folder of the unpacked extension");
const manifestPath = resolve(folder, "package.json");
const { main, contributes } = JSON.parse(readFileSync(manifestPath, "utf8")) as Manifest;

const files = [
  ...contributes.languages.map((language) => language.configuration),
  ...contributes.grammars.map((grammar) => grammar.path),
];
for (const file of files) {
  assert.ok(existsSync(resolve(folder, file)), `${file} is not in the package`);
}

// Only the editor has this module. While loading, the client just extends its classes and reads their constants.
mkdirSync(resolve(folder, "node_modules"), { recursive: true });
writeFileSync(resolve(folder, "node_modules/vscode.js"), "module.exports = new Proxy({}, { get: () => class {} });");

const extension = createRequire(manifestPath)(main) as Record<string, unknown>;
assert.equal(typeof extension.activate, "function");
