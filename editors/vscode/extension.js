// Connects VS Code to `oplz lsp`, and runs `oplz solve`. What belongs to a model is the server's to say.

const crypto = require("node:crypto");
const fs = require("node:fs/promises");
const path = require("node:path");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {LanguageClient} */
let client;
/** The folder of the reports, outside the user's project. */
let reports;
/** The panel that shows a report, if one is open, and that report's file. */
let shown;

const settings = () => vscode.workspace.getConfiguration("oplz");

async function activate(context) {
  reports = (context.storageUri ?? context.globalStorageUri).fsPath;
  const watcher = vscode.workspace.createFileSystemWatcher("**/{*.{mod,dat,json,tex,zed,csv,xls,xlsx,xlsm},.oplproject}");
  client = new LanguageClient(
    "oplz",
    { command: settings().get("path"), args: ["lsp"] },
    {
      documentSelector: [
        ...["opl", "opl-data", "z-notation"].flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
        ...["latex", "json"].map((language) => ({ language, scheme: "file" })),
      ],
      initializationOptions: () => ({ runs: settings().get("runs"), timeLimit: settings().get("timeLimit") }),
      synchronize: { configurationSection: "oplz", fileEvents: watcher },
    },
  );
  const commands = { solve, checkModel, openReport, chooseData };
  for (const [name, run] of Object.entries(commands)) {
    context.subscriptions.push(vscode.commands.registerCommand(`oplz.${name}`, (uri) => onFile(run, uri)));
  }
  context.subscriptions.push(watcher, vscode.tasks.onDidEndTaskProcess(refreshReport));
  await client.start().catch(() => {
    vscode.window.showErrorMessage(`Cannot start "${settings().get("path")}". Install oplz, or set oplz.path.`);
  });
}

/** Runs a command on the file whose button was pressed, or else on the one that is being edited. */
async function onFile(run, uri = vscode.window.activeTextEditor?.document.uri) {
  try {
    if (!uri) throw new Error("open a model, its data or its specification first");
    return await run(uri);
  } catch (error) {
    vscode.window.showErrorMessage(`oplz: ${error.message}`);
  }
}

function ask(command, uri, ...token) {
  return client.sendRequest("workspace/executeCommand", { command, arguments: [uri.toString()] }, ...token);
}

async function checkModel(uri) {
  const options = { location: vscode.ProgressLocation.Notification, title: "oplz is checking", cancellable: true };
  const { summary } = await vscode.window.withProgress(options, (_, token) => ask("oplz.check", uri, token));
  if (summary) client.outputChannel.appendLine(`${summary}\n`);
}

function reportOf(model) {
  return path.join(reports, `${crypto.createHash("sha256").update(model).digest("hex").slice(0, 16)}.html`);
}

async function solve(uri) {
  if (uri.scheme !== "file") throw new Error("save the model first");
  const { model, data, spec, settings: ops, allowPaths } = await ask("oplz.files", uri);
  // The program reads the files, and a model may include any other.
  const isInput = (it) => it.languageId === "opl" || [model, ...data, spec].includes(it.uri.fsPath);
  for (const document of vscode.workspace.textDocuments.filter((it) => it.isDirty && !it.isUntitled && isInput(it))) {
    if (!(await document.save())) throw new Error(`${document.fileName} is not saved`);
  }
  // A run that fails must not leave the report of an earlier one.
  await fs.rm(reportOf(model), { force: true });
  await fs.mkdir(reports, { recursive: true });
  const folder = path.dirname(model);
  const near = (file) => path.relative(folder, file);
  const options = [`--report=${reportOf(model)}`, ...allowPaths.map((it) => `--allow-path=${it}`)];
  const args = ["solve", ...options, ...(spec ? [`--spec=${near(spec)}`] : []), "--", ...[model, ...data, ...ops].map(near)];
  const execution = new vscode.ProcessExecution(settings().get("path"), args, { cwd: folder });
  const task = new vscode.Task({ type: "oplz" }, vscode.TaskScope.Workspace, `solve ${near(model)}`, "oplz", execution);
  task.presentationOptions = { clear: true, echo: false };
  await vscode.tasks.executeTask(task);
}

async function openReport(uri) {
  const { model } = await ask("oplz.files", uri);
  const file = reportOf(model);
  const html = await fs.readFile(file, "utf8").catch(() => {
    throw new Error("there is no report yet; solve the model first");
  });
  if (!shown) {
    shown = { panel: vscode.window.createWebviewPanel("oplz.report", "", vscode.ViewColumn.Beside) };
    shown.panel.onDidDispose(() => (shown = undefined));
  }
  shown.file = file;
  shown.panel.title = `Report: ${path.basename(model)}`;
  shown.panel.webview.html = html;
  shown.panel.reveal();
}

async function refreshReport({ execution }) {
  if (!shown || execution.task.definition.type !== "oplz") return;
  const { panel, file } = shown;
  panel.webview.html = await fs.readFile(file, "utf8").catch(() => "The last solve has left no report.");
}

async function chooseData(uri) {
  const root = vscode.workspace.getWorkspaceFolder(uri)?.uri.fsPath;
  if (!root) throw new Error("open the model's folder first, where the choice is kept");
  const { model, spec } = await ask("oplz.files", uri);
  const picked = await vscode.window.showOpenDialog({
    defaultUri: vscode.Uri.file(path.dirname(model)),
    canSelectMany: true,
    filters: { Data: ["dat", "json"] },
    title: `The data of ${path.basename(model)}`,
  });
  if (!picked) return;
  const near = (file) => path.relative(root, file);
  const isOwn = (run) => path.normalize(run.model) === near(model);
  const earlier = settings().get("runs").find(isOwn) ?? { model: near(model), ...(spec && { spec: near(spec) }) };
  const run = { ...earlier, data: picked.map((it) => near(it.fsPath)) };
  const others = settings().get("runs").filter((it) => !isOwn(it));
  await settings().update("runs", [run, ...others], vscode.ConfigurationTarget.Workspace);
}

module.exports = { activate, deactivate: () => (client?.isRunning() ? client.stop() : undefined) };
