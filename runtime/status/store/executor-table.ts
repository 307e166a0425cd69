import type { ExecutorId } from '../../protocol/messages.ts';
import type { EventOf } from '../model/events.ts';
import type { ExecutorRecord } from './records.ts';
import { emptyTally } from './totals.ts';

/** Orders executors' ids as numbers, so that 2 comes before 10. */
export function compareIds(a: ExecutorId, b: ExecutorId): number {
  return a.length - b.length || Number(a > b) - Number(a < b);
}

/** Live executors, and the latest removed ones. */
export class ExecutorTable {
  readonly live = new Map<ExecutorId, ExecutorRecord>();
  readonly #removed = new Map<ExecutorId, ExecutorRecord>();
  readonly #removedLimit: number;

  constructor(removedLimit: number) {
    this.#removedLimit = removedLimit;
  }

  get(id: ExecutorId): ExecutorRecord | undefined {
    return this.live.get(id) ?? this.#removed.get(id);
  }

  /** In the order of their ids. */
  list(): ExecutorRecord[] {
    return [...this.#removed.values(), ...this.live.values()].sort((a, b) => compareIds(a.info.id, b.info.id));
  }

  add(event: EventOf<'executorAdded'>): void {
    this.live.set(event.executor.id, {
      info: event.executor,
      startedAt: event.time,
      endedAt: undefined,
      decommissioning: false,
      removal: undefined,
      usage: undefined,
      peakResidentBytes: 0,
      tally: emptyTally(),
    });
  }

  reportUsage({ executorId, usage }: EventOf<'executorUsage'>): void {
    const executor = this.live.get(executorId);
    if (!executor) return;
    executor.usage = usage;
    executor.peakResidentBytes = Math.max(executor.peakResidentBytes, usage.residentBytes);
  }

  decommission(id: ExecutorId): void {
    const executor = this.live.get(id);
    if (executor) executor.decommissioning = true;
  }

  remove({ executorId, time, reason, planned, mapOutputs, cachedPartitions }: EventOf<'executorRemoved'>): void {
    const executor = this.live.get(executorId);
    if (!executor) return;
    executor.endedAt = time;
    executor.removal = { reason, planned, mapOutputs, cachedPartitions };
    this.live.delete(executorId);
    this.#removed.set(executorId, executor);
    if (this.#removed.size > this.#removedLimit) {
      const [oldest] = this.#removed.keys();
      this.#removed.delete(oldest);
    }
  }
}
