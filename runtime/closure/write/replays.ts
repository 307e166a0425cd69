// Writes the statements that threads repeat, with the names that they use.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { AnyNode } from 'acorn';
import type { Constructor } from '../class-table.ts';
import type { FunctionNode, GraphNode, RebuiltNode, Slot, ReplayNode } from '../graph.ts';
import { VITE } from '../insides.ts';
import { isProgramGlobal } from '../origin/built-ins.ts';
import { changesTo } from '../program/changes.ts';
import { awaits, lateNames, readsChance } from '../program/expressions.ts';
import { exportOf, originOf, type Source, sourceOfVariable } from '../program/imports.ts';
import { LiveValues } from '../program/live-values.ts';
import type { Declaration, FunctionCall, Import, ProgramModule, Site, Variable } from '../program/model.ts';
import { placeIn, positionIn, variableIn } from '../program/modules.ts';
import type { Program } from '../program/program.ts';
import { surroundingsOf } from '../program/scopes.ts';
import { resultOfCell } from '../program/sites.ts';
import type { StandardDecoration } from '../program/standard-decorators.ts';
import type { Statement } from '../program/statements.ts';
import * as revivers from '../read/revivers.ts';
import { callDecorators } from '../read/standard-decorators.ts';
import { analyseText } from '../source/analyse.ts';
import { CALL_DECORATORS, DECORATED_CLASS, DYNAMIC_IMPORT, IMPORT_META } from '../source/hidden-names.ts';
import type { Usage } from '../source/usage.ts';
import { captureOf, into, Refusal, type Trail } from './refusal.ts';
import { callNode, type Writer } from './writer.ts';

/** An excerpt of a module, and the code to put around it to make it the body of a function. */
interface ModuleExcerpt {
  readonly module: ProgramModule;
  readonly node: AnyNode;
  readonly before?: string;
  readonly after?: string;
  /** For an excerpt inside a function: the call whose variables it uses. */
  readonly call?: FunctionCall;
  /** Its result is not compared with the driver's. */
  readonly isUnchecked?: boolean;
  /** It is a static field's value, so its `this` is the class. */
  readonly isInClass?: boolean;
  /** Values that are known already, by variable. */
  readonly known?: ReadonlyMap<Variable, unknown>;
  /** Values for names that stand for no variable of the program's. */
  readonly given?: ReadonlyMap<string, unknown>;
}

/** The program's functions are hoisted above its other statements. */
const HOISTED = -1;
const USES_CONTEXT = 'It uses the SparkContext, which only the driver has.';

/** By excerpt: the object that stands for its function in every graph. */
const functionIdentities = new WeakMap<object, object>();

export class ReplayWriter {
  readonly program: Program;
  readonly live: LiveValues;
  /** The variables and statements that cannot be repeated, each with what stood in the way. */
  readonly abandoned = new Map<object, Refusal>();
  /** The variables whose values a package keeps too. Replays must work on the thread's own, and never on a copy. */
  readonly handles = new Set<Variable>();

  constructor(program: Program) {
    this.program = program;
    this.live = new LiveValues(program);
  }

  rebuiltNode(writer: Writer, variable: Variable, isUnchecked = false): RebuiltNode {
    const node: RebuiltNode = { kind: 'rebuilt', name: variable.name, replays: [] };
    writer.later(() => {
      const { statements, siblings } = changesTo(variable, this.program);
      const declared = [variable, ...siblings.filter((sibling) => !this.abandoned.has(sibling))];
      const configuring = statements.filter(({ node: statement }) => !this.abandoned.has(statement));
      node.replays = [
        ...declared.map((one) => this.declarationReplay(writer, one, isUnchecked)),
        ...configuring.map((statement) => this.statementReplay(writer, statement, 'configure', variable.inCall?.call)),
      ];
    });
    return node;
  }

  statementReplay(
    writer: Writer,
    { module, node }: Pick<Statement, 'module' | 'node'>,
    role: ReplayNode['role'],
    call?: FunctionCall,
  ): Slot {
    const shown = node.type === 'ReturnStatement' && node.argument ? resultOfCell(node.argument) : node;
    const before = module.sites.get(node)?.isAwaited ? 'await ' : '';
    const excerpt = { module, node: shown, before, call, isUnchecked: role === 'set-up' };
    return this.#replay(writer, excerpt, { role, subject: node, identity: call && {} });
  }

  /** A class that is declared inside a function is decorated anew each time, so the replay is one for each class. */
  decorationReplay(writer: Writer, { module, node, subject }: Site, type: object, token: string): Slot {
    const known = new Map([[originOf(subject).variable, type]]);
    const identity = subject.variable.isLocal ? {} : undefined;
    return this.#replay(writer, { module, node, known }, { role: 'decorate', subject: node, suffix: token, identity });
  }

  standardDecorationReplay(writer: Writer, decoration: StandardDecoration, type: Constructor, token: string): Slot {
    const { module, list, element } = decoration;
    const trail = { hop: '', captured: true, repeated: list };
    if (!element) throw new Refusal(trail, 'It decorates a member with a computed name.');
    const given = new Map<string, unknown>([
      [CALL_DECORATORS, callDecorators],
      [DECORATED_CLASS, type],
      [type.name, type],
    ]);
    const before = `${CALL_DECORATORS}(${DECORATED_CLASS}, ${JSON.stringify(element)}, `;
    return this.#replay(
      writer,
      { module, node: list, before, after: ')', given },
      { role: 'decorate', subject: list, suffix: token, identity: {} },
    );
  }

  /** A replay that calls one of Hibana's functions, or one that the program gave to `everywhere`. */
  callReplay(writer: Writer, replay: Omit<ReplayNode, 'kind' | 'fn' | 'args'>, call: () => Slot[]): Slot {
    const node: ReplayNode = { kind: 'replay', ...replay, fn: undefined, args: [] };
    writer.later(() => ([node.fn, ...node.args] = call()));
    return writer.add(node);
  }

  declarationReplay(writer: Writer, variable: Variable, isUnchecked = false): Slot {
    const declaration = variable.declaration as Declaration;
    const { pattern, value: node, names, isEnum } = declaration;
    const { module } = variable;
    // An export that tsc keeps in `exports` has no name of its own.
    const locals = names.map((name) => name.replace('.', '$'));
    const target = pattern ? module.text.slice(pattern.start, pattern.end) : locals[0];
    const result = `;return { ${names.map((name, at) => `${JSON.stringify(name)}: ${locals[at]}`).join()} };`;
    const around = isEnum
      ? { before: `var ${target} = {}; (`, after: `)(${target})${result}` }
      : { before: `var ${target} = (`, after: `)${result}` };
    return this.#replay(
      writer,
      { module, node, ...around, isInClass: variable.field !== undefined, call: variable.inCall?.call, isUnchecked },
      { role: 'declare', subject: variable, identity: declaration },
    );
  }

  #replay(
    writer: Writer,
    excerpt: ModuleExcerpt,
    {
      role,
      subject,
      suffix = '',
      identity = subject,
    }: { role: ReplayNode['role']; subject: object; suffix?: string; identity?: object },
  ): Slot {
    const { module, node } = excerpt;
    return writer.add(() => {
      const replay: ReplayNode = {
        kind: 'replay',
        key: `${module.script.id}:${node.start}:${role === 'declare' ? role : suffix}:${excerpt.call?.id ?? ''}`,
        role,
        where: placeIn(module, node.start),
        order: this.program.orderOf(module, node.type === 'FunctionDeclaration' ? HOISTED : node.start),
        fn: undefined,
        args: [],
      };
      if (!functionIdentities.has(identity)) functionIdentities.set(identity, {});
      const trail = { hop: '', captured: true, repeated: subject };
      writer.later(() =>
        this.#writeFunction(writer, replay, excerpt, { trail, identity: functionIdentities.get(identity) as object }),
      );
      return replay;
    }, identity);
  }

  /** The names that the excerpt uses at once are its arguments. Those that its inner functions use are captures. */
  #writeFunction(
    writer: Writer,
    replay: ReplayNode,
    excerpt: ModuleExcerpt,
    { trail, identity }: { trail: Trail; identity: object },
  ): void {
    const { module, node, before = '', after = '' } = excerpt;
    const keyword = awaits(node) || before.startsWith('await') ? 'async ' : '';
    const body = `${before}${module.text.slice(node.start, node.end)}${after}\n}`;
    const analysis = analyseText(`${keyword}() => {${body}`);
    if (!analysis || (analysis.outer.size > 0 && excerpt.isInClass))
      throw new Refusal(trail, 'It cannot be taken out of its module.');
    if (excerpt.isUnchecked && readsChance(node))
      throw new Refusal(trail, 'It reads the clock or a random number, which would differ in a thread.');

    const slots = new Map<string, Slot>();
    for (const [name, usage] of analysis.free) {
      const inner = captureOf(trail, undefined, name);
      if (usage.assigned) throw new Refusal(inner, `It assigns to the variable "${name}".`);
      const found = this.#slotOfName(writer, excerpt, {
        name,
        usage,
        trail: inner,
        isSetUp: replay.role === 'set-up' || replay.role === 'decorate',
      });
      if (found) slots.set(name, found.slot);
    }
    const forFile = (revive: object): Slot => writer.add(callNode(writer, revive, [module.file], trail));
    const late = lateNames([node]);
    const parameters = [...slots.keys()].filter((name) => !late.has(name));
    replay.args = parameters.map((name) => slots.get(name));
    for (const name of parameters) slots.delete(name);
    if (analysis.dynamicImports.length > 0) slots.set(DYNAMIC_IMPORT, forFile(revivers.importFrom));
    if (analysis.importMetas.length > 0) slots.set(IMPORT_META, forFile(revivers.importMetaOf));

    const text = analysis.text.replace('()', () => `(${parameters.join()})`);
    const [line, column] = positionIn(module, node.start);
    const shift = text.indexOf('=> {') + '=> {'.length + before.length;
    const strict = module.script.isModule || module.text.includes('use strict');
    const code = {
      text,
      form: 'expression',
      strict,
      file: module.script.url,
      line,
      column: Math.max(0, column - shift),
      names: [...slots.keys()],
    } as const;
    const fn: FunctionNode = { kind: 'function', name: '', code, captures: [...slots.values()], properties: [] };
    writer.noteFunction(fn, undefined, analysis);
    replay.fn = writer.add(fn, identity);
  }

  /** Gives the slot for a name in the excerpt, or nothing for a global that every thread has. */
  #slotOfName(
    writer: Writer,
    { module, node, call, known, given }: ModuleExcerpt,
    { name, usage, trail, isSetUp }: { name: string; usage: Usage; trail: Trail; isSetUp: boolean },
  ): { slot: Slot } | undefined {
    if (given?.has(name)) return { slot: writer.slot(given.get(name), trail) };
    const local = surroundingsOf(node).locals(name);
    const variable = local && call && !local.imported ? call.variableFor(local) : (local ?? variableIn(module, name));
    if (!variable) return this.#slotOfAmbient(writer, module, { name, usage, trail });
    const origin = originOf({ variable, path: [] }).variable;
    if (known?.has(origin)) return { slot: writer.slot(known.get(origin), trail) };
    if (variable === local && !local.imported)
      throw new Refusal(trail, `It uses "${name}", which is a variable of a function.`);
    // Set-up is not checked against the driver, so it must be given the value that it had then.
    if (isSetUp && variable.assignments.some((one) => surroundingsOf(one).within ?? one.start > node.end)) {
      throw new Refusal(trail, `It uses "${name}", which may have changed since.`);
    }
    return { slot: this.slotOfVariable(writer, variable, trail, usage) };
  }

  /** Gives the slot for a name that Node or a loader gives to a module, such as `require`. */
  #slotOfAmbient(
    writer: Writer,
    module: ProgramModule,
    { name, usage, trail }: { name: string; usage: Usage; trail: Trail },
  ): { slot: Slot } | undefined {
    const call = (fn: object, ...args: unknown[]): { slot: Slot } => ({
      slot: writer.add(callNode(writer, fn, args, trail)),
    });
    switch (name) {
      case 'exports':
        return { slot: this.#slotOfModule(writer, module, trail, usage) };
      case 'require':
        return call(revivers.requireFrom, module.file);
      case '__filename':
      case '__dirname':
        return { slot: name === '__filename' ? module.file : dirname(module.file) };
      case VITE.importMeta:
        return call(revivers.importMetaOf, module.file);
      case VITE.dynamicImport:
        return call(revivers.viteImportFrom, module.file, process.cwd());
      case 'process': {
        const names = [...(usage.members.get('env')?.members.keys() ?? [])];
        const variables = Object.fromEntries(names.map((one) => [one, process.env[one]]));
        return call(revivers.processWith, variables, usage.members.has('argv') ? [...process.argv] : []);
      }
      default:
        if (name === 'sc' && module.isCell) throw new Refusal(trail, USES_CONTEXT);
        return isProgramGlobal(name) ? { slot: writer.slot(Reflect.get(globalThis, name), trail, usage) } : undefined;
    }
  }

  slotOfVariable(writer: Writer, variable: Variable, trail: Trail, usage?: Usage): Slot {
    const { imported } = variable;
    const source = sourceOfVariable(variable);
    if (source && 'reference' in source) return this.#slotOfImport(writer, variable, source, { trail, usage });
    const helper = VITE.helper.exec(imported?.specifier ?? '')?.[1];
    if (helper && helper in revivers) return writer.slot({ default: Reflect.get(revivers, helper) as unknown }, trail);

    const origin = originOf({ variable, path: [] });
    if (origin.variable !== variable && origin.path.length === 0)
      return this.slotOfVariable(writer, origin.variable, trail, usage);
    if (source?.kind === 'module' && imported?.path.length === 0)
      return this.#slotOfModule(writer, source.module, trail, usage);
    const isThreadsOwn = this.handles.has(variable) || this.program.flows.holdsHandedOut(variable);
    const value = isThreadsOwn ? undefined : this.live.valueOf(variable);
    if (value !== undefined) return writer.slot(value, trail, usage);
    if (source?.kind === 'json' && imported) return writer.slot(importedJson(source.file, imported), trail, usage);
    return this.#slotOfLostVariable(writer, variable, trail);
  }

  /** The driver no longer holds its value, so threads make it again, unchecked. */
  #slotOfLostVariable(writer: Writer, variable: Variable, trail: Trail): Slot {
    const obstacle = this.abandoned.get(variable);
    if (obstacle) throw new Refusal(trail, obstacle.message);
    const isUnknownLocal =
      variable.isLocal && (!variable.inCall || changesTo(variable, this.program).missed.length > 0);
    if (!variable.declaration || isUnknownLocal || variable.assignments.length > 0) {
      throw new Refusal(trail, `It uses "${variable.name}", whose value can no longer be read.`);
    }
    return writer.add(() => this.rebuiltNode(writer, variable, true), variable);
  }

  #slotOfImport(
    writer: Writer,
    { imported }: Variable,
    { reference }: Source & { kind: 'package' | 'built-in' },
    { trail, usage }: { trail: Trail; usage?: Usage },
  ): Slot {
    const { style, path } = imported ?? { style: 'require', path: [] };
    if (reference.from === 'hibana' && [...path, ...(usage?.members.keys() ?? [])].includes('SparkContext')) {
      throw new Refusal(trail, USES_CONTEXT);
    }
    // Node's own modules are loaded with `require`, which gives no default export.
    const loadedAs = reference.from === 'node' && style !== 'require' ? 'nodeInterop' : style;
    const args = [writer.add({ kind: 'reference', reference }), loadedAs, writer.slot([...path], into(trail, 'path'))];
    return writer.add({ kind: 'call', fn: writer.slot(revivers.importedAs, trail), args, data: true });
  }

  /** An object with those of the module's exports that are used. */
  #slotOfModule(writer: Writer, module: ProgramModule, trail: Trail, usage: Usage | undefined): Slot {
    const names = !usage || usage.whole ? [...module.exports.keys()] : [...usage.members.keys()];
    const node: GraphNode = { kind: 'object', base: 'object', properties: [], readOnly: true };
    writer.later(() => {
      node.properties = names.map((key) => {
        const variable = exportOf(module, key) ?? (key === 'default' ? exportOf(module, '') : undefined);
        if (!variable) throw new Refusal(into(trail, key), `It uses the export "${key}", which cannot be found.`);
        return { key, value: this.slotOfVariable(writer, variable, into(trail, key), usage?.members.get(key)) };
      });
    });
    return writer.add(node);
  }
}

function importedJson(file: string, { style, path }: Import): unknown {
  const parsed = JSON.parse(readFileSync(file, 'utf8')) as Record<string, unknown>;
  return revivers.importedAs(style === 'import' || style === 'vite' ? { default: parsed } : parsed, style, path);
}
