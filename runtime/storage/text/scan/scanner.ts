// Runs the WebAssembly scanners, which take the ordinary rows of a chunk and leave the others to the general reader.
import { countSharedText } from '../../../engine/host/shared-text.ts';
import type { RecordScanner } from '../record-chunks.ts';
import { COMPILED } from './compiled.ts';
import type { Rows } from './unmade-rows.ts';

/**
 * The general reader is given this many bytes at a time, so that a file of unusual rows is not scanned once for each.
 */
const GENERAL_STRETCH_BYTES = 8 * 2 ** 10;

type Constant =
  'ABSENT' | 'INTEGER' | 'DOUBLE' | 'PARSED' | 'OBJECT' | 'BOOLEAN' | 'NULL' | 'LIST' | 'INPUT_BYTES' | 'PLAN_BYTES';
type Address = 'PLAN' | 'INPUT' | 'TEXT' | 'NESTED' | 'DOUBLES' | 'ITEMS' | 'TAPE';
type Result = 'rowCount' | 'textEnd' | 'textLength' | 'nestedEnd' | 'doubleCount' | 'itemsEnd' | 'hasLongInteger';

/** What index.as exports. */
interface Exports extends Readonly<Record<Constant | Address | Result, { readonly value: number }>> {
  readonly memory: { readonly buffer: ArrayBuffer };
  countEndings(length: number, lf: number, cr: number): number;
  scanJson(length: number, nodeCount: number, skipsBlankLines: boolean): number;
  scanCsv(length: number, width: number, ...characters: number[]): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Exports };
};

/**
 * An instance of the WebAssembly module. A thread has one: nothing stays in it from one scan to the next, so several
 * readers may take turns.
 */
export class Scanner {
  readonly exports: Exports;
  readonly bytes: Buffer;
  readonly tape: Int32Array;
  readonly doubles: Float64Array;

  constructor() {
    this.exports = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(COMPILED, 'base64'))).exports;
    const { memory, TAPE, DOUBLES } = this.exports;
    this.bytes = Buffer.from(memory.buffer);
    this.tape = new Int32Array(memory.buffer, TAPE.value);
    this.doubles = new Float64Array(memory.buffer, DOUBLES.value);
  }

  /** Copies in the plan and as much of the input as fits. Returns that length. */
  load(plan: Uint8Array, input: Buffer): number {
    const { PLAN, INPUT, INPUT_BYTES } = this.exports;
    this.bytes.set(plan, PLAN.value);
    return input.copy(this.bytes, INPUT.value, 0, INPUT_BYTES.value);
  }

  /** The strings that the last scan gathered, end to end. */
  text(): string {
    const { TEXT, textEnd, textLength } = this.exports;
    const isAscii = textEnd.value - TEXT.value === textLength.value;
    countSharedText(textLength.value);
    return this.bytes.toString(isAscii ? 'latin1' : 'utf8', TEXT.value, textEnd.value);
  }
}

let shared: { scanner?: Scanner } | undefined;

/**
 * This thread's scanner. It is undefined where WebAssembly cannot run: under `--jitless`, with no SIMD, or with a limit
 * on address space.
 */
export function threadScanner(): Scanner | undefined {
  try {
    shared ??= { scanner: new Scanner() };
  } catch {
    shared = {};
  }
  return shared.scanner;
}

/** Reads rows from the start of some bytes, and says how many bytes those were. */
export type FastReader = (bytes: Buffer) => { rows: Rows; consumed: number };

/** Whole records that the general reader must take. */
export interface UnscannedRecords {
  readonly start: number;
  readonly end: number;
}

/** Goes through a chunk of whole records in order. With no fast reader, it is all one stretch. */
export function* rowsAndUnscanned(
  bytes: Buffer,
  fast: FastReader | undefined,
  newScanner: () => RecordScanner,
): Generator<Rows | UnscannedRecords, void, void> {
  if (!fast) return yield { start: 0, end: bytes.length };
  for (let start = 0; start < bytes.length;) {
    const { rows, consumed } = fast(bytes.subarray(start));
    const end = consumed > 0 ? start + consumed : endOfStretch(bytes, start, newScanner());
    yield consumed > 0 ? rows : { start, end };
    start = end;
  }
}

function endOfStretch(bytes: Buffer, start: number, records: RecordScanner): number {
  let end = start;
  while (end >= 0 && end < start + GENERAL_STRETCH_BYTES) end = records.nextEnd(bytes, end);
  return end < 0 ? bytes.length : end;
}
