// Decides what to do about a value that cannot be copied. Each decision takes effect when the graph is written again.
import { Stream } from 'node:stream';
import { types } from 'node:util';
import { isNativeCode } from '../../common/native-function.ts';
import type { Constructor } from '../class-table.ts';
import { type GraphNode, reachableFrom, type RebuiltNode, type Slot } from '../graph.ts';
import { TRAVEL } from '../library.ts';
import { isObject } from '../origin/built-ins.ts';
import { scriptOf } from '../origin/scripts.ts';
import { changesTo } from '../program/changes.ts';
import { readsChance } from '../program/expressions.ts';
import type { Holder } from '../program/live-values.ts';
import { knownLocalHolder, localHolder } from '../program/local-values.ts';
import type { Site, Variable } from '../program/model.ts';
import { placeIn } from '../program/modules.ts';
import { digestOf } from '../signature.ts';
import { sourceOf } from '../source/function-text.ts';
import { drawPortrait } from './draw-portrait.ts';
import type { Decisions, GraphWriter } from './graph-writer.ts';
import { needsOf } from './instance-needs.ts';
import { chainOf, Refusal, type Trail } from './refusal.ts';
import type { ReplayWriter } from './replays.ts';
import { isMentioned, type ClassMember, membersBehind } from './unused-members.ts';
import type { Writer } from './writer.ts';

/** A variable or property of a function that is left out. Using it in a task is an error. */
interface Omission {
  readonly holder: object;
  readonly hop: string;
  readonly message: string;
  /** The members of a class through which alone it is reached, if there are such. */
  readonly members: ClassMember[] | undefined;
  /** `wanted` is tried again with the other remedies, and is left out if they fail. `required` is never left out. */
  state: 'omitted' | 'wanted' | 'given up' | 'required';
}

interface Rebuild extends Holder {
  readonly refusal: readonly [string, string];
  readonly isOptional: boolean;
}

type TrailToObject = Trail & { value: object };

export interface RootOptions {
  readonly what: string;
  /** For classes that are sent only because rows may be their instances. What they cannot take along is left out. */
  readonly isLenient: boolean;
}

/** Values that an earlier action found it had to make again. Where a statement uses one, no copy is tried. */
const rebuiltBefore = new WeakMap<object, Rebuild>();

export class Remedies implements Decisions {
  readonly tokenFor: (type: Constructor) => string | undefined;
  /** Absent where nothing can be made again, as in a broadcast value. */
  readonly #replays: (() => ReplayWriter) | undefined;
  readonly #omissions: Omission[] = [];
  readonly #cutDown = new Set<object>();
  readonly #rebuilds = new Map<object, Rebuild>();

  constructor(tokenFor: (type: Constructor) => string | undefined, replays?: () => ReplayWriter) {
    this.tokenFor = tokenFor;
    this.#replays = replays;
  }

  omission(holder: object, hop: string): string | undefined {
    const found = this.#omissionAt(holder, hop);
    return found?.state === 'omitted' || found?.state === 'given up' ? found.message : undefined;
  }

  isCutDown(instance: object): boolean {
    return this.#cutDown.has(instance);
  }

  rebuiltNode(writer: Writer, value: object, trail: Trail): GraphNode | undefined {
    const isKnown = this.#replays && rebuiltBefore.has(value) && startOf(trail).repeated;
    const rebuild = this.#rebuilds.get(value) ?? (isKnown ? rebuiltBefore.get(value) : undefined);
    const replays = rebuild && this.#replays?.();
    if (!rebuild || !replays || replays.abandoned.has(rebuild.variable)) return undefined;
    this.#rebuilds.set(value, rebuild);
    if (rebuild.key === undefined) return replays.rebuiltNode(writer, rebuild.variable);
    return {
      kind: 'member',
      owner: writer.slot(rebuild.owner, { parent: trail, hop: '', captured: true }),
      key: rebuild.key,
    };
  }

  /** Decides something that may get past the refusal. False if there is nothing left to try. */
  apply(refusal: Refusal, { what, isLenient }: RootOptions): boolean {
    const { repeated } = startOf(refusal.trail);
    const omission = this.#omissionFor(refusal, what, isLenient && !repeated);
    const known = omission && this.#omissionAt(omission.holder, omission.hop);
    // A package's own classes are not worth trimming member by member, where the whole value can be made again.
    if (omission && !known && scriptOf(omission.holder)?.owner === 'program')
      return Boolean(this.#omissions.push(omission));
    if (this.#cutDownInstance(refusal) || this.#rebuild(refusal, what, isLenient || known?.state === 'wanted'))
      return true;
    if (omission && !known) return Boolean(this.#omissions.push(omission));
    if (known?.state === 'wanted') {
      known.state = 'given up';
      return true;
    }
    const abandoned = repeated && this.#replays?.().abandoned;
    return (
      abandoned !== undefined &&
      !abandoned.has(repeated as object) &&
      Boolean(abandoned.set(repeated as object, refusal))
    );
  }

  /** Takes back the omissions of members that the code of this root names. True if there were any. */
  requireMentioned(writer: GraphWriter, root: Slot): boolean {
    if (this.#omissions.length === 0) return false;
    const reached = reachableFrom(writer.nodes, [root]);
    const nodes = [...reached].map((index) => writer.nodes[index]);
    const mentioned = this.#omissions.filter(
      ({ holder, members, state }) =>
        state !== 'required' &&
        reached.has(writer.indexOf(holder) ?? -1) &&
        members?.some((member) => isMentioned(member, nodes)),
    );
    for (const omission of mentioned) omission.state = 'required';
    return mentioned.length > 0;
  }

  /**
   * A row's method may be called by any function of the action. True if some omission is to be tried again for that.
   */
  wantMentioned({ nodes }: GraphWriter): boolean {
    const mentioned = this.#omissions.filter(
      ({ members, state }) => state === 'omitted' && (members?.some((member) => isMentioned(member, nodes)) ?? true),
    );
    for (const omission of mentioned) omission.state = 'wanted';
    return mentioned.length > 0;
  }

  /** Why a value on the way to the refused one could not be made again either. */
  furtherReason(refusal: Refusal): string {
    for (const { value } of refusal.way()) {
      const variable = value && this.#rebuilds.get(value as object)?.variable;
      const obstacle = variable && this.#replays?.().abandoned.get(variable);
      if (!variable || !obstacle) continue;
      const chain = chainOf(obstacle.trail);
      return `Each thread cannot make ${shownName(variable)} again from ${placeOf(variable)} either. ${obstacle.message}${chain && ` (${chain})`}`;
    }
    return '';
  }

  /** The values that the functions written so far cannot do without, and that threads make again. */
  requiredRebuilds(writer: GraphWriter): object[] {
    const isRebuilt = (value: object): boolean => writer.nodes[writer.indexOf(value) ?? -1]?.kind === 'rebuilt';
    return [...this.#rebuilds].flatMap(([value, { isOptional }]) => (!isOptional && isRebuilt(value) ? [value] : []));
  }

  /** Gives each value that threads make again the portrait that they check theirs against. */
  addChecks(writer: GraphWriter, roots: readonly Slot[], isShipped: (site: Site) => boolean): void {
    if (this.#rebuilds.size === 0) return;
    const { nodes } = writer;
    const captured = reachableFrom(nodes, roots, ({ kind }) => kind === 'rebuilt');
    for (const [value, rebuild] of this.#rebuilds) {
      const node = nodes[writer.indexOf(value) ?? -1] as RebuiltNode | undefined;
      if (node?.kind !== 'rebuilt') continue;
      rebuiltBefore.set(value, rebuild);
      const { program, abandoned } = (this.#replays as () => ReplayWriter)();
      const { missed, statements } = changesTo(rebuild.variable, program);
      const { figures, objects } = drawPortrait(value);
      const isStrict = !missed.every(isShipped) || statements.some((statement) => abandoned.has(statement.node));
      const sources = [rebuild.variable.declaration?.value, ...statements.map((statement) => statement.node)];
      const given = reachableFrom(nodes, node.replays);
      const isShared = (index = -1): boolean =>
        captured.has(index) && given.has(index) && nodes[index].kind === 'object';
      node.check = {
        portrait: { figures, isStrict, hasChance: sources.some((source) => source && readsChance(source)) },
        digest: digestOf(
          JSON.stringify([
            isStrict,
            figures.map(({ label, parts, contents }) => [label, contents && digestOf(contents), ...parts]),
          ]),
        ),
        refusal: rebuild.refusal,
        isOptional: rebuild.isOptional,
        isPerTask:
          objects.some((object) => isShared(writer.indexOf(object))) || (isOpaque(value) && !('close' in value)),
      };
    }
  }

  #omissionAt(holder: object, hop: string): Omission | undefined {
    return this.#omissions.find((omission) => omission.holder === holder && omission.hop === hop);
  }

  #omissionFor(refusal: Refusal, what: string, isLenient: boolean): Omission | undefined {
    const hops = [...refusal.hops()];
    const behind = membersBehind(hops);
    const part =
      behind ??
      (isLenient ? (hops.find(({ holder }) => scriptOf(holder)?.owner === 'program') ?? hops.at(-1)) : undefined);
    if (!part) return undefined;
    return {
      holder: part.holder,
      hop: part.hop,
      message: refusal.explain(what).message,
      members: behind?.members,
      state: 'omitted',
    };
  }

  #cutDownInstance(refusal: Refusal): boolean {
    for (const { value, usage } of refusal.way()) {
      if (typeof value !== 'object' || !usage || this.#cutDown.has(value) || !needsOf(value, usage)) continue;
      this.#cutDown.add(value);
      return true;
    }
    return false;
  }

  #rebuild(refusal: Refusal, what: string, isOptional: boolean): boolean {
    const classes = [...refusal.way()].flatMap(({ value }) =>
      typeof value === 'function' && sourceOf(value).startsWith('class') ? [value] : [],
    );
    const replays = refusal.isRebuildable ? this.#replays?.() : undefined;
    if (!replays) return false;
    const way = [...refusal.way()].filter(
      (trail): trail is TrailToObject =>
        isObject(trail.value) && !this.#rebuilds.has(trail.value) && mayBeRebuilt(trail.value),
    );
    // A variable of the top level is preferred, since its declaration has run only once.
    for (const find of [({ value }: TrailToObject) => replays.live.holderOf(value, classes), localHolderOf]) {
      for (const trail of way) {
        const { value } = trail;
        const holder = find(trail);
        if (!holder?.variable.declaration || (holder.key !== undefined && scriptOf(value)?.owner === 'program'))
          continue;
        const rebuild = { ...holder, refusal: refusal.wording(what), isOptional };
        this.#rebuilds.set(value, rebuild);
        if (!this.#rebuilds.has(holder.owner)) this.#rebuilds.set(holder.owner, { ...rebuild, key: undefined });
        const obstacle = obstacleTo(holder, replays);
        if (obstacle) replays.abandoned.set(holder.variable, new Refusal({ hop: '', captured: true }, obstacle));
        return true;
      }
    }
    return false;
  }
}

function mayBeRebuilt(value: object): boolean {
  return !types.isPromise(value) && (types.isProxy(value) || !(TRAVEL in value));
}

/** A value whose state cannot be compared is made again only from the top level. */
function localHolderOf({ value, holder, hop }: TrailToObject): Holder | undefined {
  if (isOpaque(value)) return undefined;
  const variable = holder ? localHolder(holder, String(hop), value) : knownLocalHolder(value);
  return variable && { variable, owner: value };
}

function startOf(trail: Trail): Trail {
  let first = trail;
  while (first.parent) first = first.parent;
  return first;
}

function shownName({ name }: Variable): string {
  return name.replace(/^exports\./, '');
}

function placeOf({ module, declaration }: Variable): string {
  return placeIn(module, declaration?.value.start ?? 0);
}

/** Whether the value keeps its state where a portrait cannot show it. */
function isOpaque(value: object): boolean {
  if (types.isProxy(value) || typeof value === 'function') return false;
  const type: unknown = (Object.getPrototypeOf(value) as object | null)?.constructor;
  if (typeof type !== 'function' || [Object, Array, Map, Set].includes(type as ObjectConstructor)) return false;
  return isNativeCode(type) || scriptOf(type)?.owner === 'node';
}

/** Gives the reason why the value must not be made again, although its declaration could be run. */
function obstacleTo({ variable, owner }: Holder, { program }: ReplayWriter): string | undefined {
  if (variable.assignments.length > 0) return 'The variable is assigned more than once.';
  if (!isOpaque(owner)) return undefined;
  if (owner instanceof Stream) return 'A stream is in one place only.';
  const { missed, statements } = changesTo(variable, program);
  // The keys of a weak collection are the driver's own objects.
  const isWeak = types.isWeakMap(owner) || types.isWeakSet(owner);
  const [change] = [...missed, ...(isWeak ? statements : [])];
  return change && `It is changed at ${placeIn(change.module, change.node.start)}, in a way that cannot be checked.`;
}
