// Adds to an action's graph the set-up that its tasks need.
import { inspect } from 'node:util';
import type { AnyNode } from 'acorn';
import { warnOnce } from '../../common/log.ts';
import { type Constructor, proposeToken } from '../class-table.ts';
import type { Reference, Slot } from '../graph.ts';
import { numberOf } from '../identities.ts';
import { isObject } from '../origin/built-ins.ts';
import { scriptOf } from '../origin/scripts.ts';
import { Callers } from '../program/callers.ts';
import { type ChangedInput, changedInputOf } from '../program/changed-inputs.ts';
import { everywhereCalls, type EverywhereCall } from '../program/everywhere.ts';
import { originOf, sourceOfVariable } from '../program/imports.ts';
import { isDeclaredBy, isDefinedAt } from '../program/live-values.ts';
import type { Site } from '../program/model.ts';
import { exportNamedBy } from '../program/exports.ts';
import { placeIn } from '../program/modules.ts';
import { packagesUsed, usePackageFile, usePackageNamed } from '../program/packages.ts';
import { patchesNamed, type Patch } from '../program/patches.ts';
import { topLevelOffsets } from '../program/program.ts';
import { surroundingsOf } from '../program/scopes.ts';
import { type Handle, type SetUp, setUpIn } from '../program/set-up.ts';
import { notRepeated } from '../read/built-variables.ts';
import { assignMember, failWith } from '../read/revivers.ts';
import type { GraphWriter } from './graph-writer.ts';
import type { Packing, Root } from './packing.ts';
import { captureOf, chainOf, start, type Trail } from './refusal.ts';
import type { ReplayWriter } from './replays.ts';
import type { Writer } from './writer.ts';

const IMPORT_IN_TASK = /(?:\brequire|ᐅ|_import__)\s*\(\s*(['"])(.+?)\1/g;
/** Patches come before the program's statements, and a call of `everywhere` from no top level comes after them. */
const FIRST = [-1, 0] as const;
const LAST = [Infinity, 0] as const;

/** The text of each function that has been sent since tasks began to use packages. */
const shippedTexts = new Set<string>();
const MOST_SHIPPED_TEXTS = 10_000;
/** An assignment that one action has sent goes with every later one, or threads would take it for newer set-up. */
const sentAssignments = new WeakSet<AnyNode>();

export class SetUpRoots {
  imports: readonly Reference[] = [];
  readonly #packing: Packing;
  readonly #replays: () => ReplayWriter;
  /** By what each stands for. */
  readonly #roots = new Map<unknown, Root>();
  readonly #places = new Map<object, () => string>();
  #setUp?: SetUp;

  constructor(packing: Packing, replays: () => ReplayWriter) {
    this.#packing = packing;
    this.#replays = replays;
  }

  get slots(): Slot[] {
    return [...this.#roots.values()].flatMap(({ slot }) => (slot ? [slot] : []));
  }

  /** Adds what the graph is seen to need so far. True if there was something, which may in turn need more. */
  addMissing(): boolean {
    const before = this.#roots.size;
    const writer = this.#packing.writer();
    notePackages(writer);
    for (const patch of patchesNamed(namesIn(writer))) this.#addPatch(patch);
    everywhereCalls().forEach((call, position) => this.#addEverywhere(call, position));
    try {
      if (packagesUsed() > 0) this.#addPackageSetUp(writer);
    } catch (error) {
      // The job may well need none of it, and must not fail for a module that this code misreads.
      warnOnce(notRepeated("the top level of the program's modules", `it cannot be read (${String(error)})`));
    }
    return this.#roots.size > before;
  }

  /** Whether this code has been sent to tasks. */
  isShipped(node: AnyNode): boolean {
    const text = surroundingsOf(node).module.text.slice(node.start, node.end);
    for (const shipped of shippedTexts) if (shipped.includes(text)) return true;
    return false;
  }

  #isRunByTasks(node: AnyNode): boolean {
    return new Callers(this.#replays().program, (code) => this.isShipped(code)).isRunByTasks(node);
  }

  warnOfMissed(): void {
    for (const site of this.#missed()) {
      const reason = site.within ? 'it is inside a function' : 'the statement around it does other things too';
      warnOnce(notRepeated(placeIn(site.module, site.node.start), reason));
    }
    for (const statement of this.#setUp?.statements ?? []) {
      const { program, abandoned } = this.#replays();
      const input = abandoned.has(statement.node) ? undefined : changedInputOf(statement, program);
      if (input) warnOnce(repeatedWithChange(placeIn(statement.module, statement.node.start), input));
    }
    for (const [subject, where] of this.#places) {
      const obstacle = this.#replays().abandoned.get(subject);
      const chain = obstacle && chainOf(obstacle.trail);
      if (obstacle) warnOnce(notRepeated(where(), `${asClause(obstacle.message)}${chain && ` (${chain})`}`));
    }
  }

  /** The set-up that has run on the driver, and that neither a replay nor a task runs again. */
  #missed(): Site[] {
    if (!this.#setUp?.needed.length) return [];
    const { program } = this.#replays();
    const { needed, statements } = this.#setUp;
    const repeated = new Set(statements.flatMap(({ sites }) => sites));
    const isRepeated = (node: AnyNode): boolean => {
      const { module } = surroundingsOf(node);
      return statements.some(
        (one) => one.module === module && one.node.start <= node.start && node.end <= one.node.end,
      );
    };
    // A function that a repeated statement calls may have been called from elsewhere too.
    const isRunInTasks = (call: AnyNode): boolean => {
      const { within } = surroundingsOf(call);
      return (
        within !== undefined &&
        !within.type.endsWith('Declaration') &&
        this.isShipped(within) &&
        this.#isRunByTasks(call)
      );
    };
    return needed.filter((site) => {
      if (!repeated.has(site)) return !this.#isRunByTasks(site.node) && program.mayHaveRun(site.node);
      return program.mayHaveRun(site.node, (node) => isRepeated(node) || (node !== site.node && isRunInTasks(node)));
    });
  }

  /** Without `where`, nothing is said if the root cannot be written. */
  #add(key: unknown, subject: object, where: (() => string) | undefined, write: (writer: Writer) => Slot): void {
    if (this.#roots.has(key)) return;
    if (where) this.#places.set(subject, where);
    const unlessAbandoned = (writer: Writer): Slot =>
      this.#replays().abandoned.has(subject) ? undefined : write(writer);
    this.#roots.set(key, this.#packing.add({ what: "the program's set-up", isLenient: true, write: unlessAbandoned }));
  }

  #addPackageSetUp({ classes }: GraphWriter): void {
    const replays = this.#replays();
    const setUp = setUpIn(replays.program);
    const { imports, statements, handles, assignments, decorations, doubtful } = setUp;
    this.imports = imports;
    this.#setUp = setUp;
    for (const handle of handles) this.#addHandle(handle);
    for (const variable of doubtful)
      this.#add(variable, variable, undefined, (writer) => replays.declarationReplay(writer, variable));
    for (const statement of statements) {
      const { module, node } = statement;
      this.#add(
        node,
        node,
        () => placeIn(module, node.start),
        (writer) => replays.statementReplay(writer, statement, 'set-up'),
      );
    }
    for (const site of assignments) {
      if (!this.#isRunByTasks(site.node)) sentAssignments.add(site.node);
      if (sentAssignments.has(site.node)) this.#addAssignment(site);
    }
    for (const site of decorations.filter(({ node, within }) => within ?? replays.program.mayHaveRun(node))) {
      const decorated = [...classes].filter((type) => isDeclaredBy(type, originOf(site.subject).variable));
      this.#addDecoration(site, decorated, (writer, type, token) =>
        replays.decorationReplay(writer, site, type, token),
      );
    }
    for (const decoration of setUp.standardDecorations) {
      const { module, list } = decoration;
      const decorated = [...classes].filter((type) => isDefinedAt(type, module, decoration.type));
      this.#addDecoration({ module, node: list }, decorated, (writer, type, token) =>
        replays.standardDecorationReplay(writer, decoration, type, token),
      );
    }
  }

  /** One class definition makes several classes if it is inside a function. Each is decorated. */
  #addDecoration(
    { module, node }: { module: Site['module']; node: AnyNode },
    decorated: readonly Constructor[],
    write: (writer: Writer, type: Constructor, token: string) => Slot,
  ): void {
    const where = (): string => placeIn(module, node.start);
    for (const type of decorated) {
      const token = proposeToken(type);
      this.#add(`${token} ${node.start}`, node, where, (writer) => write(writer, type, token));
    }
  }

  #addHandle({ variable, site, statements }: Handle): void {
    const replays = this.#replays();
    replays.handles.add(variable);
    for (const { module, node } of statements) this.#places.set(node, () => placeIn(module, node.start));
    this.#add(
      variable,
      variable,
      () => placeIn(site.module, site.node.start),
      (writer) => writer.add(() => replays.rebuiltNode(writer, variable), variable),
    );
  }

  #addAssignment(site: Site): void {
    const { module, node } = site;
    const { variable, path } = originOf(site.subject);
    const source = sourceOfVariable(variable);
    if (this.#roots.has(site) || source?.kind !== 'package' || !variable.imported) return;
    const replays = this.#replays();
    const where = placeIn(module, node.start);
    const fullPath = [...variable.imported.path, ...path];
    const value = exportNamedBy(site.subject);
    // The value from before an assignment is sent too, so that this action's functions get it back in a later job.
    const isOnlyAhead = !site.within && !replays.program.mayHaveRun(node);
    if (isOnlyAhead && isObject(value)) return;
    // A member that has a setter and no getter has no value to send, so the statement is repeated.
    if (value === undefined) {
      if (site.within || !replays.program.hasPassed(module, site.statement.end)) return;
      return this.#add(
        node,
        node,
        () => where,
        (writer) => replays.statementReplay(writer, { module, node }, 'set-up'),
      );
    }
    const replay = { key: `${source.reference.module} ${fullPath.join('.')}`, revision: revisionOf(value), where };
    this.#add(
      site,
      node,
      () => where,
      (writer) =>
        replays.callReplay(
          writer,
          { ...replay, role: 'set-up', isAssignment: true, order: replays.program.orderOf(module, node.start) },
          () => {
            const trail = repeatedFor(node);
            const args = [
              writer.slot([...path], trail),
              writer.slot(value, captureOf(trail, undefined, fullPath.join('.'))),
            ];
            return [writer.slot(assignMember, trail), replays.slotOfVariable(writer, variable, trail), ...args];
          },
        ),
    );
  }

  #addPatch({ owner, name, label, descriptor, fn }: Patch): void {
    const script = fn && scriptOf(fn);
    if (script?.owner === 'package' && script.file) {
      // A polyfill is imported again with the rest of the set-up, unless it is the program that has put it there.
      usePackageFile(script.file);
      if (!this.#replays().program.modules.some(({ text }) => text.includes(`${label} =`))) return;
    } else if (script && script.owner !== 'program') {
      return;
    }
    const replay = {
      key: label,
      revision: revisionOf(fn ?? descriptor.value),
      where: label,
      role: 'set-up',
      order: FIRST,
    } as const;
    this.#add(
      label,
      descriptor,
      () => label,
      (writer) =>
        this.#replays().callReplay(writer, replay, () => {
          const trail = repeatedFor(descriptor);
          const ownerSlot = writer.slot(owner, captureOf(trail, undefined, label));
          return [
            writer.slot(Object.defineProperty, trail),
            ownerSlot,
            name,
            writer.slot(descriptor, captureOf(trail, undefined, label)),
          ];
        }),
    );
  }

  /** If the function can no longer travel, tasks must fail: they would otherwise run without it. */
  #addEverywhere(call: EverywhereCall, position: number): void {
    if (this.#roots.has(call)) return;
    const replays = this.#replays();
    this.#packing.fixVariables(call.fn, call.variables);
    const [reached] = topLevelOffsets(call.frames);
    const order = reached ? replays.program.orderOf(...reached) : LAST;
    const replay = { key: `everywhere ${position}`, role: 'everywhere', where: call.where, order } as const;
    const root = (...values: unknown[]): Root => ({
      what: `the function given to everywhere at ${call.where}`,
      isLenient: false,
      write: (writer) => replays.callReplay(writer, replay, () => values.map((value) => writer.slot(value, start()))),
    });
    try {
      this.#roots.set(call, this.#packing.add(root(call.fn)));
    } catch (error) {
      this.#roots.set(call, this.#packing.add(root(failWith, (error as Error).message)));
    }
  }
}

function asClause(sentence: string): string {
  return sentence[0].toLowerCase() + sentence.slice(1, -1);
}

function repeatedWithChange(where: string, { variable, change }: ChangedInput): string {
  return (
    `Threads repeat the set-up at ${where} with "${variable.name}" as it is now, but ` +
    `${placeIn(surroundingsOf(change).module, change.start)} has changed that since. Give the set-up a constant of its own.`
  );
}

function repeatedFor(subject: object): Trail {
  return { hop: '', captured: false, repeated: subject };
}

function revisionOf(value: unknown): string {
  return typeof value === 'function' ? String(numberOf(value)) : inspect(value, { depth: isObject(value) ? 3 : 0 });
}

function notePackages({ nodes, functions }: GraphWriter): void {
  for (const node of nodes) {
    if (node.kind === 'reference' && (node.reference.from === 'esm' || node.reference.from === 'commonjs')) {
      usePackageFile(node.reference.module);
    }
  }
  for (const { fn, analysis } of functions.values()) {
    for (const [, , specifier] of analysis.text.matchAll(IMPORT_IN_TASK)) {
      if (specifier.includes('/node_modules/')) usePackageFile(specifier.replace(/^\/@fs/, ''));
      else usePackageNamed(specifier);
    }
    if (fn && shippedTexts.size < MOST_SHIPPED_TEXTS) shippedTexts.add(analysis.text);
  }
}

/** The names of all the members that the graph's functions use. */
function namesIn({ functions }: GraphWriter): Set<string> {
  const names = new Set<string>();
  for (const { analysis } of functions.values()) for (const name of analysis.effects.mentioned) names.add(name);
  return names;
}
