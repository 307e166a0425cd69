// Finds and reads the modules that the program has loaded.
import type { Debugger } from 'node:inspector';
import { basename, join, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compiledTextOf } from '../insides.ts';
import { require } from '../on-demand.ts';
import { post } from '../origin/inspector.ts';
import {
  entryFile,
  listedScripts,
  ownerOfFile,
  packageFolderOf,
  RUNTIME_FOLDER,
  type Script,
  withDebugger,
} from '../origin/scripts.ts';
import { locateStack } from '../origin/stack.ts';
import { manifestOf } from './packages.ts';
import type { ProgramModule, Variable } from './model.ts';
import { resolveNames } from './scopes.ts';
import { SiteFinder } from './sites.ts';
import { parseTopLevel, TopLevelReader } from './top-level.ts';

/** The name of the modules that this folder compiles for its own use. */
export const PROBE = 'hibana-probe.mjs';
const COMMAND_FOLDER = join(RUNTIME_FOLDER, '..', 'cli') + sep;

/** By file, in the order in which they were compiled. Nothing for one that cannot be parsed. */
const modules = new Map<string, ProgramModule | undefined>();
const scriptsSeen = new Set<string>();
let lastListing: unknown;
let lastRequired = 0;

/**
 * A test runner's own files count as the program's where functions travel, but what they set up is not the program's.
 */
function isOfProgram(file: string): boolean {
  if (file.startsWith(COMMAND_FOLDER) || file.endsWith(PROBE) || /\.(json|node)$/.test(file)) return false;
  const folder = packageFolderOf(file);
  return folder === undefined || /\.[cm]?tsx?$/.test(file) || manifestOf(folder).dependencies.includes('hibana');
}

/** Listing scripts takes 10 ms and more, which a program of many small jobs should not pay for each. */
function mayHaveLoadedMore(running: readonly string[]): boolean {
  const entryPackage = packageFolderOf(entryFile());
  const isUnknown = (file: string): boolean =>
    !modules.has(file) && ownerOfFile(file, entryPackage) === 'program' && isOfProgram(file);
  if (lastListing !== listedScripts() || running.some(isUnknown) || Object.keys(require.cache).length !== lastRequired)
    return true;
  return knownModules().some(({ importsLater }) => importsLater);
}

/** `running` are the files that are on the stack. */
export function loadedModules(running: readonly string[]): ProgramModule[] {
  if (!mayHaveLoadedMore(running)) return knownModules();
  const texts = withDebugger(() =>
    [...listedScripts().values()]
      .filter(({ id, owner, file }) => owner === 'program' && !scriptsSeen.has(id) && file && isOfProgram(file))
      .sort((a, b) => Number(a.id) - Number(b.id))
      .map((script) => {
        const parameters = { scriptId: script.id };
        return [
          script,
          post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', parameters).scriptSource,
        ] as const;
      }),
  );
  for (const [script, text] of texts) {
    scriptsSeen.add(script.id);
    modules.set(script.file as string, readModule(script, text));
  }
  addCollectedModules();
  lastListing = listedScripts();
  lastRequired = Object.keys(require.cache).length;
  return knownModules();
}

/** V8 lets go of a CommonJS module that has left no function behind, as one that only sets things up may. */
function addCollectedModules(): void {
  const entryPackage = packageFolderOf(entryFile());
  for (const file of Object.keys(require.cache)) {
    if (modules.has(file) || ownerOfFile(file, entryPackage) !== 'program' || !isOfProgram(file)) continue;
    const script: Script = { id: file, url: pathToFileURL(file).href, file, owner: 'program', isModule: false };
    try {
      modules.set(file, readModule(script, compiledTextOf(file) ?? ''));
    } catch {
      modules.set(file, undefined);
    }
  }
}

function readModule(script: Script, text: string): ProgramModule | undefined {
  let topLevel: ReturnType<typeof parseTopLevel>;
  try {
    topLevel = parseTopLevel(text, script.isModule);
  } catch {
    // It has syntax that is newer than the parser.
    return undefined;
  }
  const file = script.file as string;
  const importsLater = /(\bimport|_dynamic_import__)\s*\((?!\s*['"](node:|[a-z]))/.test(text);
  const module: ProgramModule = {
    script,
    file,
    text,
    importsLater,
    ...topLevel,
    variables: new Map(),
    exports: new Map(),
    imports: [],
    sites: new Map(),
    nodes: [],
  };
  const { declaring } = new TopLevelReader(module);
  module.nodes = resolveNames(module, (name) => variableIn(module, name));
  new SiteFinder(module, declaring);
  return module;
}

export function moduleAt(file: string): ProgramModule | undefined {
  return modules.get(file);
}

export function knownModules(): ProgramModule[] {
  return [...modules.values()].filter((module) => module !== undefined);
}

/** In the shell, a name means what the latest input up to this one declared. */
export function variableIn(module: ProgramModule, name: string): Variable | undefined {
  const own = module.variables.get(name);
  if (own || !module.isCell) return own;
  const isEarlier = ({ isCell, script }: ProgramModule): boolean =>
    isCell && Number(script.id) < Number(module.script.id);
  return knownModules()
    .findLast((other) => isEarlier(other) && other.variables.has(name))
    ?.variables.get(name);
}

/** The line and column as V8 counts them, from 0. */
export function positionIn({ text, script }: ProgramModule, offset: number): [line: number, column: number] {
  const [firstLine, firstColumn] = script.start ?? [0, 0];
  const lines = text.slice(0, offset).split('\n');
  return [firstLine + lines.length - 1, lines[lines.length - 1].length + (lines.length === 1 ? firstColumn : 0)];
}

export function offsetIn({ text, script }: ProgramModule, line: number, column: number): number {
  const [firstLine, firstColumn] = script.start ?? [0, 0];
  let start = 0;
  for (let passed = firstLine; passed < line; passed++) start = text.indexOf('\n', start) + 1;
  return start + column - (line === firstLine ? firstColumn : 0);
}

/** Such as `model.ts:12`, in the file that the user wrote. */
export function placeIn(module: ProgramModule, offset: number): string {
  const [line, column] = positionIn(module, offset);
  const frame = locateStack(`at ${module.script.url}:${line + 1}:${column + 1}`);
  return basename(frame.replace(/:\d+$/, '').replace(/^at /, ''));
}
