// Runs `toy lsp` for the Toy files of a window.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
/** The latest restart. Each waits for the one before it, so there is never more than one server. */
let restarted = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("toy.restart", restart),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("toy.path")) {
        await restart();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return restarted.then(stop);
}

function restart(): Promise<void> {
  restarted = restarted.then(stop).then(start);
  return restarted;
}

async function start(): Promise<void> {
  // The manifest restricts this setting, so VS Code leaves out the value of a workspace that is not trusted.
  const command = workspace.getConfiguration("toy").get<string>("path")?.trim() || "toy";
  // Nor may such a workspace be where a relative path starts.
  const cwd = workspace.isTrusted ? folderOnDisk() : __dirname;
  try {
    // Left to itself, the client would meet a missing or old program with five tries and as many messages.
    await promisify(execFile)(command, ["help", "lsp"], { cwd, timeout: 10_000 });
    const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "toy" }));
    client = new LanguageClient("toy", "Toy", { command, args: ["lsp"], options: { cwd } }, { documentSelector });
    await client.start();
  } catch (error) {
    void report(command, error);
  }
}

async function stop(): Promise<void> {
  const stopping = client;
  client = undefined;
  // This is refused if the server has died or hangs, and the client then ends the process itself.
  await stopping?.dispose().catch(() => undefined);
}

function folderOnDisk(): string | undefined {
  return workspace.workspaceFolders?.find((folder) => folder.uri.scheme === "file")?.uri.fsPath;
}

async function report(command: string, error: unknown): Promise<void> {
  const message = `Cannot start "${command} lsp": ${reason(error)}. Install Toy, or set toy.path to the toy program.`;
  if (await window.showErrorMessage(message, "Open Settings")) {
    await commands.executeCommand("workbench.action.openSettings", "toy.path");
  }
}

function reason(error: unknown): string {
  if (!(error instanceof Error)) {
    return String(error);
  }
  const code = "code" in error ? error.code : undefined;
  if (code === "ENOENT") {
    return "there is no such program";
  }
  if (code === "EACCES") {
    return "it is not a file that you may run";
  }
  if (typeof code === "number") {
    return "that program has no language server";
  }
  return error.message.trim();
}
