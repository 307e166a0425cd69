// Finds the file that a function comes from, and whether that is the program's, a package's, Hibana's or Node's.
import { realpathSync } from 'node:fs';
import type { Debugger } from 'node:inspector';
import { isAbsolute, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RUNTIME_URL } from '../library.ts';
import { locationOf, post, session } from './inspector.ts';

export type Owner = 'program' | 'package' | 'hibana' | 'node';

export interface Script {
  readonly id: string;
  readonly url: string;
  /** Absent for code that came from no file. */
  readonly file?: string;
  readonly owner: Owner;
  readonly isModule: boolean;
  readonly sourceMapUrl?: string;
  /** The line and column that positions in it start from. */
  readonly start?: readonly [line: number, column: number];
}

export const RUNTIME_FOLDER = fileURLToPath(RUNTIME_URL);
const PACKAGES_FOLDER = `${sep}node_modules${sep}`;

let scripts = new Map<string, Script>();
const strictScripts = new WeakMap<Script, boolean>();

/** The debugger lists every script when it is turned on. That takes some 10 ms, and it is turned off again at once. */
export function withDebugger<T>(work: () => T): T {
  const listed = new Map<string, Script>();
  const entryPackage = packageFolderOf(entryFile());
  const onScript = ({ params }: { params: Debugger.ScriptParsedEventDataType }): void => {
    listed.set(params.scriptId, scripts.get(params.scriptId) ?? toScript(params, entryPackage));
  };
  session().on('Debugger.scriptParsed', onScript);
  try {
    post('Debugger.enable');
    scripts = listed;
    return work();
  } finally {
    post('Debugger.disable');
    session().off('Debugger.scriptParsed', onScript);
  }
}

function toScript(parsed: Debugger.ScriptParsedEventDataType, entryPackage: string | undefined): Script {
  const { scriptId: id, url, isModule = false, sourceMapURL } = parsed;
  const file = fileOf(url);
  const owner = url.startsWith('node:') ? 'node' : file ? ownerOfFile(file, entryPackage) : 'program';
  const sourceMapUrl = (owner === 'program' && sourceMapURL) || undefined;
  return { id, url, file, owner, isModule, sourceMapUrl, start: [parsed.startLine, parsed.startColumn] };
}

export function fileOf(url: string): string | undefined {
  if (url.startsWith('file:///')) return fileURLToPath(url);
  return isAbsolute(url) ? url : undefined;
}

export function entryFile(): string {
  try {
    return realpathSync(process.argv[1]);
  } catch {
    return '';
  }
}

/** The folder of the package that holds `file`, if it lies under a node_modules. */
export function packageFolderOf(file: string): string | undefined {
  const at = file.lastIndexOf(PACKAGES_FOLDER);
  if (at < 0) return undefined;
  const start = at + PACKAGES_FOLDER.length;
  const [first, second] = file.slice(start).split(sep);
  return file.slice(0, start) + (first.startsWith('@') ? `${first}${sep}${second}` : first);
}

/** The package that holds the entry file counts as the program, since a program may be installed as a package. */
export function ownerOfFile(file: string, entryPackage: string | undefined): Owner {
  if (file.startsWith(RUNTIME_FOLDER)) return 'hibana';
  const folder = packageFolderOf(file);
  // Node refuses to load TypeScript from node_modules, so executors could not import it.
  return folder === undefined || folder === entryPackage || /\.[cm]?tsx?$/.test(file) ? 'program' : 'package';
}

/** The scripts as they were last listed. It is a new map after each listing. */
export function listedScripts(): ReadonlyMap<string, Script> {
  return scripts;
}

export function listScripts(): ReadonlyMap<string, Script> {
  return withDebugger(() => scripts);
}

export function scriptWithId(id: string): Script {
  const script = scripts.get(id) ?? listScripts().get(id) ?? { id, url: '', owner: 'program', isModule: false };
  scripts.set(id, script);
  return script;
}

/** Gives the function's script, or nothing for a native or bound function. */
export function scriptOf(fn: object): Script | undefined {
  const location = locationOf(fn);
  return location && scriptWithId(location.scriptId);
}

export function isStrict(script: Script): boolean {
  if (script.isModule) return true;
  if (!strictScripts.has(script)) {
    const { scriptSource } = withDebugger(() =>
      post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId: script.id }),
    );
    strictScripts.set(script, /(?:^|[;{/])\s*(['"])use strict\1/m.test(scriptSource));
  }
  return strictScripts.get(script) === true;
}
