import type { MapOutput } from '../../protocol/messages.ts';
import { discardFile, type Scratch } from './scratch.ts';

export interface HeldMapOutput {
  shuffleId: number;
  map: number;
  output: MapOutput;
}

/** Knows which map outputs this executor holds, so that it can delete them or hand them over. */
export class MapOutputStore {
  readonly #scratch: Scratch;
  readonly #shuffles = new Map<number, Map<number, HeldMapOutput>>();
  #diskBytes = 0;

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  get diskBytes(): number {
    return this.#diskBytes;
  }

  all(): HeldMapOutput[] {
    return [...this.#shuffles.values()].flatMap((outputs) => [...outputs.values()]);
  }

  /**
   * Keeps this shuffle's outputs from now until its release. The outputs of any other shuffle are deleted as they
   * arrive.
   */
  expect(shuffleId: number): void {
    if (!this.#shuffles.has(shuffleId)) this.#shuffles.set(shuffleId, new Map());
  }

  add(held: HeldMapOutput): void {
    const outputs = this.#shuffles.get(held.shuffleId);
    if (!outputs) return this.#discard(held);
    if (!outputs.has(held.output.taskId)) this.#diskBytes += held.output.bytes;
    outputs.set(held.output.taskId, held);
  }

  release(shuffleId: number): void {
    for (const held of this.#shuffles.get(shuffleId)?.values() ?? []) {
      this.#diskBytes -= held.output.bytes;
      this.#discard(held);
    }
    this.#shuffles.delete(shuffleId);
  }

  #discard({ shuffleId, output }: HeldMapOutput): void {
    if (output.bytes > 0) discardFile(this.#scratch.mapOutputPath(shuffleId, output.taskId));
  }
}
