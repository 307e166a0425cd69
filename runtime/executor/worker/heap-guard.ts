import { getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { collectGarbage } from '../../common/collect-garbage.ts';

/** V8 gives up on a heap that stays over four fifths full, so the guard acts before that. */
const FULL_SHARE = 0.7;
/** Less growth than this share of the heap may be noise. */
const LEAST_GROWTH_SHARE = 0.04;

/**
 * Tells, for one task, when the thread's real heap is about to run out. The engine's count of its tables is an estimate,
 * and this catches what the estimate misses. A heap that is full of something steady, such as a broadcast, is let be.
 */
export class HeapGuard {
  #limitBytes = 0;
  #nextLookBytes = 0;
  #leastLiveBytes = Infinity;

  /**
   * Whether the heap is nearly full and still growing. It costs about a microsecond, and a full garbage collection when
   * the heap looks full.
   */
  isRunningOut(): boolean {
    const heap = getHeapStatistics();
    if (this.#limitBytes === 0) {
      this.#limitBytes = heap.heap_size_limit - (resourceLimits.maxYoungGenerationSizeMb ?? 0) * 2 ** 20;
      this.#nextLookBytes = this.#limitBytes * FULL_SHARE;
    }
    if (heap.used_heap_size < this.#nextLookBytes) return false;

    collectGarbage();
    const limit = this.#limitBytes;
    const live = getHeapStatistics().used_heap_size;
    this.#leastLiveBytes = Math.min(this.#leastLiveBytes, live);
    this.#nextLookBytes = Math.max(limit * FULL_SHARE, live + (limit - live) / 3);
    return live > limit * FULL_SHARE && live - this.#leastLiveBytes > limit * LEAST_GROWTH_SHARE;
  }
}
