// @ts-check
// Starts `pcfc lsp` for VS Code, and again when its settings change.

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient | undefined} */
let client;

/** @returns {Promise<void>} */
async function start() {
  const settings = vscode.workspace.getConfiguration("pcf");
  /** @type {string} */
  const command = settings.get("server.path") || "pcfc";
  /** @type {string[]} */
  const options = settings.get("server.arguments", []);
  const documentSelector = [{ language: "pcf" }, { language: "pcf-core" }];
  client = new LanguageClient("pcf", "pcfc", { command, args: ["lsp", ...options] }, { documentSelector });
  try {
    await client.start();
  } catch {
    vscode.window.showErrorMessage(`Could not start \`${command} lsp\`. Install pcfc, or set "pcf.server.path".`);
  }
}

/** @returns {Promise<void>} */
async function deactivate() {
  if (client?.isRunning()) {
    await client.dispose();
  }
}

/**
 * @param {vscode.ExtensionContext} context
 * @returns {Promise<void>}
 */
function activate(context) {
  let started = start();
  const restart = () => (started = started.then(deactivate).then(start, start));
  context.subscriptions.push(
    vscode.commands.registerCommand("pcf.restartServer", restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("pcf.server") && restart()),
  );
  return started;
}

module.exports = { activate, deactivate };
