import type { ExecutorState } from './executor-state.ts';
import type { Work } from './stage.ts';

/** An executor, or the name of a host. */
export type PreferredLocation = ExecutorState | string;

/** A first-in, first-out list of work. It skips work that has left the queue through another line. */
class Line {
  #items: Work[] = [];
  #next = 0;

  push(work: Work): void {
    this.#items.push(work);
  }

  shift(waiting: ReadonlySet<Work>): Work | undefined {
    while (this.#next < this.#items.length) {
      const work = this.#items[this.#next++];
      if (waiting.has(work)) return work;
    }
    return undefined;
  }
}

/** The partitions that wait for a core, indexed so that finding one for an executor takes constant time. */
export class PendingWork {
  readonly #waiting = new Set<Work>();
  readonly #byPlace = new Map<PreferredLocation, Line>();
  readonly #indifferent = new Line();
  readonly #particular = new Line();
  /** Retries and speculative copies, which go first. Each is mapped to the executor that it should avoid if it can. */
  readonly #urgent = new Map<Work, ExecutorState | undefined>();

  get size(): number {
    return this.#waiting.size;
  }

  has(work: Work): boolean {
    return this.#waiting.has(work);
  }

  add(work: Work, preferred: readonly PreferredLocation[]): void {
    this.#waiting.add(work);
    (preferred.length === 0 ? this.#indifferent : this.#particular).push(work);
    for (const place of preferred) {
      let line = this.#byPlace.get(place);
      if (!line) this.#byPlace.set(place, (line = new Line()));
      line.push(work);
    }
  }

  addUrgent(work: Work, avoid: ExecutorState | undefined): void {
    this.#waiting.add(work);
    this.#urgent.set(work, avoid);
  }

  delete(work: Work): void {
    this.#waiting.delete(work);
    this.#urgent.delete(work);
  }

  /** Takes the best work for an executor. While `patient`, work that prefers another executor is left waiting. */
  take(executor: ExecutorState, patient: boolean): Work | undefined {
    const work = this.#findUrgent(executor, patient) ?? this.#findInLines(executor, patient);
    if (work) this.delete(work);
    return work;
  }

  #findUrgent(executor: ExecutorState, patient: boolean): Work | undefined {
    for (const [work, avoid] of this.#urgent) {
      if (patient && avoid === executor) continue;
      if (!work.running.some((task) => task.executor === executor)) return work;
    }
    return undefined;
  }

  #findInLines(executor: ExecutorState, patient: boolean): Work | undefined {
    for (;;) {
      const work =
        this.#byPlace.get(executor)?.shift(this.#waiting) ??
        this.#byPlace.get(executor.host)?.shift(this.#waiting) ??
        this.#indifferent.shift(this.#waiting) ??
        (patient ? undefined : this.#particular.shift(this.#waiting));
      // A line may still list work that was launched from another, and has come back as urgent.
      if (!work || !this.#urgent.has(work)) return work;
    }
  }
}
