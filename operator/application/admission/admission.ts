// Which application may make its driver, and which must give it up. It does no I/O and reads no clock.
//
// Two things are kept in check. An optional cap limits the applications that run in a namespace. And when drivers fill
// a quota or the nodes, so that none gets an executor, the earliest keeps its pod; the others step aside into a line,
// from which they come back one at a time.
import type { ApplicationStatus } from '../../../crds/application-status.ts';
import { keyOf } from '../../kube/objects.ts';
import { isCrowdedOut, isStarved, type Standing, standingOf } from './standing.ts';
import type { Turn } from '../decide/observation.ts';
import type { Application } from '../run/run.ts';

interface Entry {
  key: string;
  namespace: string;
  standing: Standing;
  /** When the application got that standing. */
  since: number;
  queueTime: number;
  /** A serial number, which orders the applications that were queued in the same second. */
  arrival: number;
}

/** The line waits this long for the scheduler to say whether the last driver fits. */
const VERDICT_MS = 5000;
/** An application waits this long for those ahead of it in the line, and then tries anyway. They may never fit. */
const PATIENCE_MS = 60_000;
/** The head of a line waits this long for an earlier application to get its executor, which may never fit either. */
const PATIENCE_AT_HEAD_MS = 15_000;
/** A driver waits this long before it steps aside on full nodes, since room there often comes by itself. */
const WAIT_FOR_NODES_MS = 5000;

class Namespace {
  /** The applications that have no driver yet, in order. */
  readonly line: Entry[] = [];
  readonly crowdedOut: Entry[] = [];
  readonly admitted = new Set<Entry>();
  /** Those of `admitted` that are `starting` or `driverLacksRoom`. */
  readonly unsettled = new Set<Entry>();
}

export class Admission {
  readonly #cap: number;
  readonly #stepsAside: boolean;
  readonly #entries = new Map<string, Entry>();
  readonly #namespaces = new Map<string, Namespace>();
  /** The applications that hold a pod and lack room, in any namespace. */
  readonly #short = new Set<Entry>();
  #arrivals = 0;

  /** `cap` limits the applications that run in each namespace, and 0 means no limit. */
  constructor(cap: number, { stepsAside = true } = {}) {
    this.#stepsAside = stepsAside;
    this.#cap = cap || Infinity;
  }

  /** Takes in an application's status, and gives the other applications whose turn may have changed. */
  update(application: Application, status: ApplicationStatus | undefined, now: number): string[] {
    const { namespace, creationTimestamp } = application.metadata;
    const key = keyOf(application);
    const previous = this.#entries.get(key);
    const standing = standingOf(application, status);
    const queueTime = Date.parse(status?.queueTime ?? creationTimestamp);
    if (previous?.standing === standing && previous.queueTime === queueTime) return [];

    const entry = { key, namespace, standing, since: now, queueTime, arrival: previous?.arrival ?? this.#arrivals++ };
    if (previous) this.#leave(previous);
    this.#join(entry);
    return this.#affectedBy(entry, previous).filter((affected) => affected !== key);
  }

  remove(key: string): string[] {
    const entry = this.#entries.get(key);
    if (!entry) return [];
    this.#leave(entry);
    const affected = this.#affectedBy(entry, entry);
    const { line, admitted } = this.#namespace(entry.namespace);
    if (line.length + admitted.size === 0) this.#namespaces.delete(entry.namespace);
    return affected;
  }

  turn(key: string, now: number): Turn {
    const entry = this.#entries.get(key)!;
    const { line, admitted } = this.#namespace(entry.namespace);
    if (this.#stepsAside && this.#short.has(entry) && this.#hasStarvedRival(entry)) {
      return { kind: 'stepAside', at: entry.since + (entry.standing === 'executorLacksQuota' ? 0 : WAIT_FOR_NODES_MS) };
    }
    if (admitted.has(entry)) return { kind: 'go' };

    const isCapped = admitted.size + positionIn(line, entry) >= this.#cap;
    if (isCrowdedOut(entry.standing)) return isCapped ? { kind: 'wait' } : this.#turnInCrowd(entry, now);
    if (!isCapped) return { kind: 'go' };
    const message = `At most ${this.#cap} applications may run at once in this namespace.`;
    return { kind: 'wait', reason: 'NamespaceFull', message };
  }

  #turnInCrowd(entry: Entry, now: number): Turn {
    const { crowdedOut, unsettled } = this.#namespace(entry.namespace);
    const patienceEnds = entry.since + PATIENCE_MS;
    const later = now < patienceEnds ? patienceEnds : now + PATIENCE_MS;
    const rivalHasUntil = crowdedOut[0] === entry ? entry.since + PATIENCE_AT_HEAD_MS : patienceEnds;
    if (this.#hasStarvedRival(entry) && now < rivalHasUntil) return { kind: 'wait', until: rivalHasUntil };

    const others = [...unsettled];
    const undecided = others.find(({ standing, since }) => standing === 'starting' && now < since + VERDICT_MS);
    const isNext = crowdedOut[0] === entry && !others.some(({ standing }) => standing === 'driverLacksRoom');
    if (undecided) return { kind: 'wait', until: isNext ? undecided.since + VERDICT_MS : later };
    return isNext || now >= patienceEnds ? { kind: 'go' } : { kind: 'wait', until: later };
  }

  /** True if an earlier application has a driver, and needs for its executor the room that this one would take. */
  #hasStarvedRival(entry: Entry): boolean {
    const sharesNodes = entry.standing !== 'executorLacksQuota' && entry.standing !== 'crowdedOutOfQuota';
    for (const rival of this.#short) {
      if (rival.standing === 'driverLacksRoom' || compare(rival, entry) >= 0) continue;
      if (rival.namespace === entry.namespace || (sharesNodes && rival.standing === 'executorLacksRoom')) return true;
    }
    return false;
  }

  #affectedBy(entry: Entry, previous: Entry | undefined): string[] {
    const { line, crowdedOut, admitted } = this.#namespace(entry.namespace);
    const affected = [...crowdedOut.slice(0, 1)];
    if (this.#cap !== Infinity) affected.push(...line.slice(0, Math.max(0, this.#cap - admitted.size)));
    if (isStarved(entry.standing)) affected.push(...this.#short);
    if (previous && isStarved(previous.standing)) {
      for (const namespace of this.#namespaces.values()) affected.push(...namespace.crowdedOut.slice(0, 1));
    }
    return affected.map(({ key }) => key);
  }

  #join(entry: Entry): void {
    const { line, crowdedOut, admitted, unsettled } = this.#namespace(entry.namespace);
    const { standing } = entry;
    this.#entries.set(entry.key, entry);
    if (standing === 'new' || isCrowdedOut(standing)) line.splice(positionIn(line, entry), 0, entry);
    else if (standing !== 'aside') admitted.add(entry);
    if (isCrowdedOut(standing)) crowdedOut.splice(positionIn(crowdedOut, entry), 0, entry);
    if (standing === 'starting' || standing === 'driverLacksRoom') unsettled.add(entry);
    if (standing === 'driverLacksRoom' || isStarved(standing)) this.#short.add(entry);
  }

  #leave(entry: Entry): void {
    const { line, crowdedOut, admitted, unsettled } = this.#namespace(entry.namespace);
    this.#entries.delete(entry.key);
    for (const set of [admitted, unsettled, this.#short]) set.delete(entry);
    for (const list of [line, crowdedOut]) {
      const position = positionIn(list, entry);
      if (list[position] === entry) list.splice(position, 1);
    }
  }

  #namespace(name: string): Namespace {
    if (!this.#namespaces.has(name)) this.#namespaces.set(name, new Namespace());
    return this.#namespaces.get(name)!;
  }
}

function compare(a: Entry, b: Entry): number {
  return a.queueTime - b.queueTime || a.arrival - b.arrival;
}

/** How many of the sorted entries come before this one. */
function positionIn(sorted: Entry[], entry: Entry): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compare(sorted[middle], entry) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
