import type { Attempt } from './attempt.ts';
import { DEFAULT_POOL, type PoolOptions, type SchedulerOptions } from './options.ts';

export interface Pool {
  readonly name: string;
  readonly options: PoolOptions;
  /** The pool's stage attempts that have work waiting, oldest job first. */
  readonly attempts: Attempt[];
  runningTasks: number;
}

/** Decides whose work gets the next free core. A pool exists only while it has tasks, running or waiting. */
export class Pools {
  readonly #options: SchedulerOptions;
  readonly #pools = new Map<string, Pool>();
  readonly #listed = new Map<Attempt, Pool>();

  constructor(options: SchedulerOptions) {
    this.#options = options;
  }

  get size(): number {
    return this.#pools.size;
  }

  get hasWaitingWork(): boolean {
    return this.#listed.size > 0;
  }

  /** Lists an attempt if it has work waiting, and otherwise takes it off. */
  update(attempt: Attempt): void {
    const waits = attempt.isLive && attempt.queue.size > 0;
    if (!waits) this.remove(attempt);
    else if (!this.#listed.has(attempt)) this.#insert(attempt);
  }

  remove(attempt: Attempt): void {
    const pool = this.#listed.get(attempt);
    if (!pool) return;
    this.#listed.delete(attempt);
    pool.attempts.splice(pool.attempts.indexOf(attempt), 1);
    this.#dropIfUnused(pool);
  }

  taskStarted(attempt: Attempt): Pool {
    const pool = this.#poolOf(attempt);
    pool.runningTasks++;
    return pool;
  }

  taskEnded(pool: Pool): void {
    pool.runningTasks--;
    this.#dropIfUnused(pool);
  }

  /** The attempts with work waiting, most deserving first. Valid until the next change. */
  inOrder(): readonly Attempt[] {
    if (this.#pools.size === 1) return attemptsInOrder(this.#pools.values().next().value!);
    return [...this.#pools.values()].sort(compareShares).flatMap(attemptsInOrder);
  }

  #insert(attempt: Attempt): void {
    const pool = this.#poolOf(attempt);
    const lastOlder = pool.attempts.findLastIndex((other) => compareAges(other, attempt) < 0);
    pool.attempts.splice(lastOlder + 1, 0, attempt);
    this.#listed.set(attempt, pool);
  }

  #poolOf(attempt: Attempt): Pool {
    const fair = this.#options.mode === 'FAIR';
    const name = fair ? attempt.owner.pool : 'default';
    let pool = this.#pools.get(name);
    if (!pool) {
      const options = (fair ? this.#options.pools.get(name) : undefined) ?? DEFAULT_POOL;
      pool = { name, options, attempts: [], runningTasks: 0 };
      this.#pools.set(name, pool);
    }
    return pool;
  }

  #dropIfUnused(pool: Pool): void {
    if (pool.runningTasks === 0 && pool.attempts.length === 0) this.#pools.delete(pool.name);
  }
}

function attemptsInOrder({ options, attempts }: Pool): readonly Attempt[] {
  return options.mode === 'FIFO' ? attempts : attempts.toSorted((a, b) => a.stage.tasks.size - b.stage.tasks.size);
}

function compareAges(a: Attempt, b: Attempt): number {
  return a.owner.id - b.owner.id || a.stage.id - b.stage.id;
}

/** Orders pools. Those below their minimum share come first, and then those with the fewest tasks for their weight. */
function compareShares(a: Pool, b: Pool): number {
  const needy = isNeedy(a);
  if (needy !== isNeedy(b)) return needy ? -1 : 1;
  const measure = needy ? 'minShare' : 'weight';
  return a.runningTasks / a.options[measure] - b.runningTasks / b.options[measure] || (a.name < b.name ? -1 : 1);
}

function isNeedy(pool: Pool): boolean {
  return pool.runningTasks < pool.options.minShare;
}
