import { encodePairs, type Frame, FRAME_BYTES, FRAME_ROWS } from '../../records/frames.ts';
import { SizeSampler } from '../../records/size.ts';
import { Holding, type TaskMemory } from '../memory/task-memory.ts';

/** Rows that wait longer than this outlive the young generation, which costs more than small frames do. */
const MOST_BYTES_HELD = 16 * 2 ** 20;
const BYTES_BETWEEN_CHECKS = 32 * 1024;

interface Lane {
  keys: unknown[];
  values: unknown[];
  bytes: number;
}

/** Sorts pairs into numbered lanes, such as reducers, and hands each lane's on as frames. */
export class PairBuffers {
  readonly #holding: Holding;
  readonly #write: (lane: number, frame: Frame, pairCount: number) => void;
  readonly #keySizes = new SizeSampler();
  readonly #valueSizes = new SizeSampler();
  readonly #lanes: (Lane | undefined)[] = [];
  #bytes = 0;
  #untilCheck = BYTES_BETWEEN_CHECKS;

  constructor(memory: TaskMemory, write: (lane: number, frame: Frame, pairCount: number) => void) {
    this.#holding = new Holding(memory);
    this.#write = write;
  }

  add(index: number, key: unknown, value: unknown): void {
    const lane = this.#lanes[index] ?? this.#openLane(index);
    const bytes = this.#keySizes.sizeOf(key) + this.#valueSizes.sizeOf(value);
    lane.keys.push(key);
    lane.values.push(value);
    lane.bytes += bytes;
    this.#bytes += bytes;
    if (lane.keys.length === FRAME_ROWS || lane.bytes >= FRAME_BYTES) this.#flushLane(index, lane);
    if ((this.#untilCheck -= bytes) < 0) this.#check([key, value], bytes);
  }

  flush(): void {
    this.#lanes.forEach((lane, index) => lane && this.#flushLane(index, lane));
    this.#holding.release();
  }

  #openLane(index: number): Lane {
    while (this.#lanes.length <= index) this.#lanes.push(undefined);
    return (this.#lanes[index] = { keys: [], values: [], bytes: 0 });
  }

  #flushLane(index: number, lane: Lane): void {
    this.#lanes[index] = undefined;
    this.#bytes -= lane.bytes;
    this.#write(index, encodePairs(lane.keys, lane.values), lane.keys.length);
  }

  #check(pair: unknown, pairBytes: number): void {
    const holding = this.#holding;
    const pinned = holding.pinnedBytes(this.#bytes / pairBytes, pair);
    this.#untilCheck = BYTES_BETWEEN_CHECKS;
    holding.resize(this.#bytes);
    if (Math.max(this.#bytes, pinned / 2) > Math.min(MOST_BYTES_HELD, holding.allowance / 2)) this.flush();
  }
}
