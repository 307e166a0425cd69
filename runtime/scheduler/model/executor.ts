import type { ExecutorId, ExecutorInfo } from '../../executor/protocol.ts';
import type { Piece } from './dataset.ts';
import type { Task } from './task.ts';

export class Executor {
  readonly id: ExecutorId;
  readonly host: string;
  readonly cores: number;
  /** In the order of their launch. It runs the first `cores` of them, and queues the rest. */
  readonly tasks = new Map<number, Task>();
  /** The map outputs and cached partitions that it holds. */
  readonly pieces = new Set<Piece>();
  /** Those that failed fetches have cost it since it last delivered one. If it turns out to be lost, they went with it. */
  unreachableMapOutputs = 0;
  decommissioning = false;

  constructor({ id, host, cores }: ExecutorInfo) {
    this.id = id;
    this.host = host;
    this.cores = cores;
  }

  get freeCores(): number {
    return this.cores - this.tasks.size;
  }
}
