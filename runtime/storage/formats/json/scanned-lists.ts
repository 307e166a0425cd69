import type { Scanner } from '../../text/scan/scanner.ts';

/** The arrays of plain values that one scan found. json.as describes their slots, under `LIST`. */
export class ScannedLists {
  readonly #slots: Int32Array;
  readonly #text: string;
  readonly #doubles: Float64Array;
  readonly #integerTag: number;
  readonly #doubleTag: number;
  readonly #booleanTag: number;

  constructor({ exports }: Scanner, text: string, doubles: Float64Array) {
    this.#slots = new Int32Array(exports.memory.buffer.slice(exports.ITEMS.value, exports.itemsEnd.value));
    this.#text = text;
    this.#doubles = doubles;
    this.#integerTag = exports.INTEGER.value;
    this.#doubleTag = exports.DOUBLE.value;
    this.#booleanTag = exports.BOOLEAN.value;
  }

  /** Makes the array that this slot heads. Each kind has a loop of its own, for the reason in number-arrays.ts. */
  at(head: number): unknown[] {
    const kind = this.#slots[2 * head];
    const count = this.#slots[2 * head + 1];
    if (kind === this.#integerTag) return this.#integers(head + 1, count);
    return kind === this.#doubleTag ? this.#numbers(head + 1, count) : this.#anyValues(head + 1, count);
  }

  #integers(first: number, count: number): number[] {
    const list = new Array<number>(count);
    for (let i = 0; i < count; i++) list[i] = this.#slots[2 * (first + i) + 1];
    return list;
  }

  #numbers(first: number, count: number): number[] {
    const list = new Array<number>(count);
    for (let i = 0; i < count; i++) list[i] = this.#valueAt(first + i) as number;
    return list;
  }

  #anyValues(first: number, count: number): unknown[] {
    const list = new Array<unknown>(count);
    for (let i = 0; i < count; i++) list[i] = this.#valueAt(first + i);
    return list;
  }

  #valueAt(slot: number): unknown {
    const tag = this.#slots[2 * slot];
    const number = this.#slots[2 * slot + 1];
    if (tag >= 0) return this.#text.slice(tag, number);
    if (tag === this.#integerTag) return number;
    if (tag === this.#doubleTag) return this.#doubles[number];
    return tag === this.#booleanTag ? number === 1 : null;
  }
}
