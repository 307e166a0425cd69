// The program at the moment of one action: its modules in the order in which they ran, and how far each has got.
import type { AnyNode } from 'acorn';
import { fileOf } from '../origin/scripts.ts';
import { isFunction } from '../source/syntax.ts';
import { functionsIn } from './expressions.ts';
import { Flows } from './flows.ts';
import { importedModules, sourceOfImport } from './imports.ts';
import type { ProgramModule, Site } from './model.ts';
import { loadedModules, moduleAt, offsetIn } from './modules.ts';
import { surroundingsOf } from './scopes.ts';

/** A place on the stack. The line and column count from 0. */
export interface StackFrame {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** The whole stack, with the calls that are awaiting it. */
export function currentFrames(): StackFrame[] {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is only put back
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder = { stack: [] as NodeJS.CallSite[] };
  Object.assign(Error, { stackTraceLimit: Infinity, prepareStackTrace: (_: Error, sites: NodeJS.CallSite[]) => sites });
  try {
    Error.captureStackTrace(holder);
    return holder.stack.flatMap((site) => {
      const file = fileOf(site.getFileName() ?? '');
      return file ? { file, line: (site.getLineNumber() ?? 1) - 1, column: (site.getColumnNumber() ?? 1) - 1 } : [];
    });
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}

let actionFrames: StackFrame[] | undefined;

/** Notes how far the program has got, at the start of an action. */
export function noteAction(): void {
  actionFrames = currentFrames();
}

/** For each module whose top level is on the stack, innermost first: the offset that it has reached. */
export function topLevelOffsets(frames: readonly StackFrame[]): Map<ProgramModule, number> {
  const offsets = new Map<ProgramModule, number>();
  for (const { file, line, column } of frames) {
    const module = moduleAt(file);
    const offset = module ? offsetIn(module, line, column) : -1;
    const holds = ({ start, end }: AnyNode): boolean => start <= offset && offset < end;
    const statement = module?.statements.find(holds);
    if (module && statement && !functionsIn(statement).some(holds)) offsets.set(module, offset);
  }
  return offsets;
}

function inOrderOfRunning(modules: readonly ProgramModule[]): ProgramModule[] {
  const ordered: ProgramModule[] = [];
  const seen = new Set<ProgramModule>();
  const visit = (module: ProgramModule): void => {
    if (seen.has(module)) return;
    seen.add(module);
    importedModules(module).forEach(visit);
    ordered.push(module);
  };
  modules.forEach(visit);
  return ordered;
}

/** For each of the program's functions that is on the stack: the offset that it has reached. */
function functionOffsets(frames: readonly StackFrame[]): Map<AnyNode, number> {
  const offsets = new Map<AnyNode, number>();
  for (const { file, line, column } of frames) {
    const module = moduleAt(file);
    const offset = module ? offsetIn(module, line, column) : -1;
    const fn = module?.nodes.findLast((node) => node.start <= offset && offset < node.end && isFunction(node));
    if (fn) offsets.set(fn, Math.max(offset, offsets.get(fn) ?? 0));
  }
  return offsets;
}

let latestFlows: { scripts: string; flows: Flows; sites: Site[] } | undefined;

export class Program {
  readonly modules: readonly ProgramModule[];
  readonly #offsets: Map<ProgramModule, number>;
  readonly #frames: readonly StackFrame[];
  #functionOffsets?: Map<AnyNode, number>;

  /**
   * Without `isAction` it uses the last action's stack, since the program is no longer on the stack after an action has
   * begun.
   */
  constructor(isAction: boolean) {
    if (isAction) noteAction();
    const frames = actionFrames ?? currentFrames();
    this.modules = inOrderOfRunning(loadedModules(frames.map(({ file }) => file)));
    this.#frames = frames;
    this.#offsets = topLevelOffsets(frames);
    // An ES module does not start until those that it imports have finished.
    for (const module of this.modules) {
      const isWaiting = module.imports.some((imported) => {
        const source = sourceOfImport(module, imported);
        return source?.kind === 'module' && this.#offsets.has(source.module);
      });
      if (isWaiting && module.script.isModule && !this.#offsets.has(module)) this.#offsets.set(module, 0);
    }
  }

  /** A text that changes whenever a module is loaded or a top level gets past a statement. */
  get progress(): string {
    const passed = ([module, offset]: [ProgramModule, number]): unknown => [
      module.script.id,
      module.statements.findIndex(({ end }) => end > offset),
    ];
    return JSON.stringify([this.modules.map(({ script }) => script.id), [...this.#offsets].map(passed)]);
  }

  get flows(): Flows {
    return this.#analysis().flows;
  }

  /** Each site, once for each subject that it may have. */
  get sites(): Site[] {
    return this.#analysis().sites;
  }

  get finishedStatements(): AnyNode[] {
    return this.modules.flatMap((module) => module.statements.filter(({ end }) => this.hasPassed(module, end)));
  }

  /**
   * Whether its module or its function has got past it. A function that is not on the stack is taken to have finished.
   */
  hasFinished(node: AnyNode): boolean {
    const { module, within, statement } = surroundingsOf(node);
    return within ? node.end <= (this.#offsetIn(within) ?? Infinity) : this.hasPassed(module, statement.end);
  }

  /**
   * False only where the node has surely not run yet on the driver. A call for which `isIgnored` is true does not
   * count.
   */
  mayHaveRun(node: AnyNode, isIgnored: (call: AnyNode) => boolean = () => false, seen = new Set<AnyNode>()): boolean {
    const { within, isInTask } = surroundingsOf(node);
    if (isInTask || seen.has(node) || isIgnored(node) || this.#isAhead(node)) return false;
    seen.add(node);
    if (!within || this.#offsetIn(within) !== undefined) return true;
    const callers = this.flows.callersOf(within);
    if (callers.length > 0) return callers.some((call) => this.mayHaveRun(call, isIgnored, seen));
    return !this.#isNeverNamed(within);
  }

  /** Whether the running code has yet to reach the node, or the function expression that holds it. */
  #isAhead(node: AnyNode): boolean {
    const { module, within, loop } = surroundingsOf(node);
    const { start } = loop ?? node;
    if (!within) return !this.hasPassed(module, start);
    const reached = this.#offsetIn(within);
    if (reached !== undefined) return start > reached && this.#runsOnce(within);
    return within.type !== 'FunctionDeclaration' && this.#isAhead(within);
  }

  #offsetIn(fn: AnyNode): number | undefined {
    return (this.#functionOffsets ??= functionOffsets(this.#frames)).get(fn);
  }

  #runsOnce(fn: AnyNode): boolean {
    const [call, ...others] = this.flows.callersOf(fn);
    if (!call || others.length > 0) return false;
    const { within, loop } = surroundingsOf(call);
    const isCalled = call.type === 'CallExpression' && this.flows.calleesOf(call).includes(fn);
    return isCalled && !loop && (!within || (within !== fn && this.#runsOnce(within)));
  }

  /** Whether it is a declared function whose name appears nowhere else, other than to export it. */
  #isNeverNamed(fn: AnyNode): boolean {
    if (fn.type !== 'FunctionDeclaration' || !fn.id) return false;
    const { name } = fn.id;
    const own = surroundingsOf(fn).module;
    const mentions = own.nodes.filter((node) => node.type === 'Identifier' && node.name === name);
    return mentions.length === 1 && this.modules.every((module) => module === own || !module.text.includes(name));
  }

  #analysis(): { flows: Flows; sites: Site[] } {
    const scripts = this.modules.map(({ script }) => script.id).join();
    if (latestFlows?.scripts === scripts) return latestFlows;
    const flows = new Flows(this.modules);
    const sites = this.modules
      .flatMap((module) => [...module.sites.values()])
      .flatMap((site) => flows.readingsOf(site));
    latestFlows = { scripts, flows, sites };
    return latestFlows;
  }

  /** A module whose top level is not on the stack is taken to have finished. */
  hasPassed(module: ProgramModule, offset: number): boolean {
    return offset <= (this.#offsets.get(module) ?? Infinity);
  }

  orderOf(module: ProgramModule, offset: number): [number, number] {
    return [this.modules.indexOf(module), offset];
  }
}
