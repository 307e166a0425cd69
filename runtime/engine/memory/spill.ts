import type { Frame } from '../../records/frames.ts';
import type { SpillFile, TaskHost } from '../task-host.ts';

/** A scratch file with any number of lanes, each a sequence of frames. The file is made at the first write. */
export class Spill {
  readonly #host: TaskHost;
  readonly #lanes: { positions: number[]; bytes: number }[] = [];
  #file: SpillFile | undefined;

  constructor(host: TaskHost) {
    this.#host = host;
  }

  append(lane: number, frame: Frame): void {
    const written = (this.#lanes[lane] ??= { positions: [], bytes: 0 });
    written.bytes += frame.length;
    this.#host.metrics.spilledDiskBytes += frame.length;
    this.#file ??= this.#host.createSpillFile();
    written.positions.push(this.#file.append(frame));
  }

  bytesIn(lane: number): number {
    return this.#lanes[lane]?.bytes ?? 0;
  }

  *read(lane: number): Generator<Frame> {
    for (const position of this.#lanes[lane]?.positions ?? []) yield (this.#file as SpillFile).read(position);
  }

  delete(): void {
    this.#file?.delete();
    this.#file = undefined;
  }
}
