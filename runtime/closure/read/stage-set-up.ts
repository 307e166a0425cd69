// Runs a stage's replays before its tasks: the program's set-up, and the statements that make values again.
import { setImmediate, setTimeout } from 'node:timers/promises';
import { UnserializableError } from '../../records/errors.ts';
import { indexesIn, reachableFrom, type RebuildCheck, type RebuiltNode, type ReplayNode } from '../graph.ts';
import { differenceFrom } from '../origin/compare-portrait.ts';
import { declarationOf, notRepeated, outcomes, type ReplayOutcome } from './built-variables.ts';
import { type GuardedRun, connectionsOpened, withoutEffects } from './effects.ts';
import { noteSetUp } from './later-set-up.ts';
import type { Part, Place } from './part.ts';
import { type StageClasses, TaskValues } from './task-values.ts';

/** A statement that is still waiting after this long counts as failed. */
const LONGEST_WAIT_MS = 60_000;

export type Warn = (message: string) => void;

interface SetUpReplay {
  readonly part: Part;
  readonly node: ReplayNode;
  /** The functions that it has kept, whose variables each task sets again. */
  readonly functions: readonly Place[];
  /** It assigns an object that the stage's functions capture too. Each task assigns its own copy, so that `===` holds. */
  readonly isPerTask: boolean;
}

interface Rebuilt extends Place {
  readonly node: RebuiltNode;
  readonly check: RebuildCheck;
  readonly isRequired: boolean;
}

/** The nodes of a part that a stage can reach, and of those the ones that its functions are sure to need. */
export interface Reach {
  readonly part: Part;
  readonly reached: ReadonlySet<number>;
  readonly needed: ReadonlySet<number>;
}

/** Replays that configure a value, and could not be repeated. The value is made without them. */
const skipped = new Map<string, string>();

export class StageSetUp {
  readonly #replays: SetUpReplay[];
  readonly #rebuilt: Rebuilt[] = [];
  readonly #classes: StageClasses;
  #isFirstTask = true;

  /** Where two parts have the same replay, the later one counts. */
  constructor(parts: readonly Reach[], classes: StageClasses) {
    const replays = new Map<string, SetUpReplay>();
    for (const { part, reached, needed } of parts) {
      for (const index of reached) {
        const node = part.nodes[index];
        if (node.kind === 'replay') {
          const assigned = node.isAssignment ? indexesIn(node.args.slice(-1)) : [];
          const isPerTask = assigned.some((at) => needed.has(at) && part.nodes[at].kind === 'object');
          replays.set(node.key, { part, node, functions: functionsOf(part, node), isPerTask });
        }
        if (node.kind !== 'rebuilt' || !node.check) continue;
        const isRequired = needed.has(index) && !node.check.isOptional;
        this.#rebuilt.push({ part, index, node, check: node.check, isRequired });
      }
    }
    this.#replays = [...replays.values()].sort(
      ({ node: a }, { node: b }) => a.order[0] - b.order[0] || a.order[1] - b.order[1],
    );
    this.#classes = classes;
  }

  /** Throws if a value that the stage needs cannot be made as it is on the driver. */
  async beforeTask(values: TaskValues, warn: Warn): Promise<void> {
    for (const rebuilt of this.#rebuilt) if (this.#isStale(rebuilt)) forget(rebuilt);
    // Replays may change what they capture, so they get copies of their own unless `===` must hold with the task's.
    const isPerTask = this.#rebuilt.some(({ check }) => check.isPerTask);
    await this.#runPending((replay) => (isPerTask && isBuilding(replay.node) ? values : undefined));
    for (const rebuilt of this.#rebuilt) verify(rebuilt);
    values.forgetRebuilt();
    for (const replay of this.#replays) if (replay.isPerTask) await run(replay, values, {});
    for (const { functions } of this.#replays) for (const place of functions) values.read(place);
    if (this.#isFirstTask) this.#warnOfSkipped(warn);
    this.#isFirstTask = false;
  }

  /** Whether the thread's value cannot serve this task, so that it must be made afresh. */
  #isStale(rebuilt: Rebuilt): boolean {
    const { check, node } = rebuilt;
    const outcome = outcomeOf(rebuilt);
    if (!outcome) return false;
    if (outcome.failure || rebuilt.part.refusals.has(rebuilt.index)) return this.#isFirstTask;
    const value = outcome.variables?.[node.name];
    const isVerified = outcome.verified.get(node.name) === check.digest;
    // A client or a pool changes as it connects. Making it again for each task would leave connections open.
    if (isVerified && connectionsOpened() > outcome.connections && isChangedByConnecting(value)) return false;
    if (check.isPerTask) return true;
    return withoutEffects({}, () => differenceFrom(check.portrait, value, isVerified)) !== undefined;
  }

  async #runPending(valuesFor: (replay: SetUpReplay) => TaskValues | undefined): Promise<void> {
    const guardedRuns = new Map<ReplayNode, GuardedRun>();
    const scratch = new TaskValues(this.#classes);
    for (const replay of this.#replays) {
      const { key, revision } = replay.node;
      if (skipped.has(key) || (outcomes.has(key) && outcomes.get(key)?.revision === revision)) continue;
      const values = valuesFor(replay) ?? scratch;
      const guarded: GuardedRun = {};
      guardedRuns.set(replay.node, guarded);
      values.forgetRebuilt();
      outcomes.set(key, await run(replay, values, guarded));
      if (['set-up', 'everywhere'].includes(replay.node.role)) noteSetUp(replay.node, replay.part.nodes);
    }
    if (guardedRuns.size === 0) return;
    // A call that returns at once may go on to connect or write a moment later.
    if (this.#isFirstTask) await setTimeout(1).then(() => setImmediate());
    let mustRepeat = false;
    for (const [{ key, role }, { blocked }] of guardedRuns) {
      const outcome = outcomes.get(key) as ReplayOutcome;
      outcome.failure = blocked ?? outcome.failure;
      if (role !== 'configure' || !outcome.failure) continue;
      skipped.set(key, outcome.failure);
      mustRepeat = true;
    }
    if (!mustRepeat) return;
    // The value may have queued what it could not send, to send it when a task connects.
    for (const { node } of this.#replays) if (isBuilding(node) && guardedRuns.has(node)) outcomes.delete(node.key);
    await this.#runPending(valuesFor);
  }

  #warnOfSkipped(warn: Warn): void {
    for (const { node } of this.#replays) {
      const failure = isBuilding(node) ? skipped.get(node.key) : outcomes.get(node.key)?.failure;
      if (failure) warn(notRepeated(node.where, `it ${failure}`));
    }
  }
}

function isBuilding({ role }: ReplayNode): boolean {
  return role === 'declare' || role === 'configure';
}

/** Plain collections of data hold no connection, whatever else the thread has opened. */
function isChangedByConnecting(value: unknown): boolean {
  const isClient = (name: string): boolean => name in (value as object);
  return (
    Object(value) === value && ['connect', 'query', 'request', 'send', 'end', 'close', 'destroy', 'on'].some(isClient)
  );
}

function functionsOf(part: Part, { fn, args }: ReplayNode): Place[] {
  const isEnd = ({ kind }: { kind: string }): boolean => kind === 'function' || kind === 'rebuilt';
  const reached = [...reachableFrom(part.nodes, [fn, ...args], isEnd)];
  return reached.filter((index) => part.nodes[index].kind === 'function').map((index) => ({ part, index }));
}

function outcomeOf({ part, node }: Rebuilt): ReplayOutcome | undefined {
  return outcomes.get(declarationOf(node, part.nodes).key);
}

/** Has the value's replays run again, with those of the unchecked values that it is made from. */
function forget({ part, node, index }: Rebuilt): void {
  part.refusals.delete(index);
  const isCheckedApart = (other: { kind: string; check?: unknown }): boolean =>
    other.kind === 'rebuilt' && !!other.check;
  for (const reached of reachableFrom(part.nodes, node.replays, isCheckedApart)) {
    const replay = part.nodes[reached];
    if (replay.kind === 'replay') outcomes.delete(replay.key);
  }
}

async function run({ part, node }: SetUpReplay, values: TaskValues, guarded: GuardedRun): Promise<ReplayOutcome> {
  const outcome = { revision: node.revision, connections: connectionsOpened(), verified: new Map<string, string>() };
  const call = (): (() => unknown) => {
    const [fn, ...args] = [node.fn, ...node.args].map((slot) => values.readerOf(part).read(slot));
    return () => (fn as (...all: unknown[]) => unknown)(...args);
  };
  if (node.role === 'everywhere') {
    await call()();
    return outcome;
  }
  try {
    const result = withoutEffects(guarded, call());
    const variables = result instanceof Promise ? await unlessBlocked(result, guarded) : result;
    return { ...outcome, variables: variables as ReplayOutcome['variables'] };
  } catch (error) {
    return { ...outcome, failure: `fails in a thread with "${String(error).split('\n')[0]}"` };
  }
}

async function unlessBlocked(result: Promise<unknown>, guarded: GuardedRun): Promise<unknown> {
  const waiting = new AbortController();
  guarded.onBlocked = () => waiting.abort();
  if (guarded.blocked) waiting.abort();
  const timeOut = setTimeout(LONGEST_WAIT_MS, undefined, { signal: waiting.signal }).then(() => {
    throw new Error('It does not finish.');
  });
  try {
    return await Promise.race([result, timeOut]);
  } finally {
    waiting.abort();
  }
}

function verify(rebuilt: Rebuilt): void {
  const { part, index, node, check } = rebuilt;
  const outcome = outcomeOf(rebuilt) as ReplayOutcome;
  if (!part.refusals.has(index) && (outcome.failure || outcome.verified.get(node.name) !== check.digest)) {
    const value = outcome.variables?.[node.name];
    const difference = outcome.failure ? undefined : withoutEffects({}, () => differenceFrom(check.portrait, value));
    const problem = outcome.failure ?? (difference && `then differs from the driver's, in ${node.name}${difference}`);
    const reason = `Each thread would make ${node.name} again from ${declarationOf(node, part.nodes).where}, but it ${problem}.`;
    if (problem) part.refusals.set(index, check.refusal.join(` ${reason}`));
    else outcome.verified.set(node.name, check.digest);
  }
  const refusal = part.refusals.get(index);
  if (refusal && rebuilt.isRequired) throw new UnserializableError(refusal);
}
