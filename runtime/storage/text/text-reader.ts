import { givingBack } from '../binary/spare-buffers.ts';
import { BadRecords } from '../model/bad-records.ts';
import { DamageError, RecordTooLargeError } from '../model/errors.ts';
import type { InputSplit } from '../model/format.ts';
import type { TextOptions } from '../model/options.ts';
import { REPLACING } from './encodings.ts';
import { type Chunk, keepingCrLfTogether, LINES, recordChunks, type RecordScanner } from './record-chunks.ts';
import { openText, type TextSource } from './text-source.ts';

/** A line's number is found by counting from the top of the file. Further in than this, its offset is given instead. */
const MAX_BYTES_TO_COUNT = 256 * 2 ** 20;

export interface TextChunk extends Chunk {
  readonly utf8: Buffer;
}

/** What a format counts as a record. */
export interface RecordRules {
  /** Where the first record starts. */
  readonly origin: number;
  /** A scanner for the start of a record. */
  readonly scanner: () => RecordScanner;
  /** A scanner for an offset that may be in the middle of one. */
  readonly scannerAt?: (offset: number) => Promise<RecordScanner>;
  /** Sees each chunk before its bytes are decoded, and may throw. A row that ends in a later split is a chunk of its own. */
  readonly checkChunk?: (chunk: Chunk) => Promise<void>;
  readonly adviceIfTooLarge?: string;
  /** The caller is done with a chunk's bytes when it asks for the next, so their memory may be used again. */
  readonly keepsNoBytes?: boolean;
}

/** Reads one split of a text file as whole records of valid UTF-8, and says where its faults are. */
export class TextReader {
  readonly source: TextSource;
  readonly bad: BadRecords;
  /** Whether the text ended early, at a fault that was skipped. */
  hasMetDamage = false;
  readonly #replace: boolean;

  /** Opens a split. It gives undefined if another split reads the whole file. */
  static async open(split: InputSplit, options: TextOptions): Promise<TextReader | undefined> {
    const source = await openText(split, options);
    return source && new TextReader(source, new BadRecords(split.path, options), options.invalidBytes === 'replace');
  }

  private constructor(source: TextSource, bad: BadRecords, replace: boolean) {
    this.source = source;
    this.bad = bad;
    this.#replace = replace;
  }

  async *chunks(rules: RecordRules = { origin: this.source.origin, scanner: () => LINES }): AsyncGenerator<TextChunk> {
    const { end } = this.source;
    if (end < rules.origin) return;
    const dropFirst = this.source.start > 0 && this.source.start >= rules.origin;
    const start = dropFirst ? this.source.start : rules.origin;
    let reached = start;
    try {
      const scanner = dropFirst && rules.scannerAt ? await rules.scannerAt(start) : rules.scanner();
      const range = { start, end, dropFirst, maxRecordBytes: this.bad.limit };
      const pieces = this.source.bytes(start, end);
      for await (const chunk of recordChunks(rules.keepsNoBytes ? givingBack(pieces) : pieces, scanner, range)) {
        if (rules.checkChunk) await rules.checkChunk(chunk);
        reached = chunk.offset + chunk.bytes.length;
        const utf8 = this.toUtf8(chunk.bytes);
        if (utf8) yield { ...chunk, utf8 };
        else yield* this.#validRecords(chunk, rules.scanner());
      }
    } catch (error) {
      const place = (): Promise<string> => this.placeOf(reached);
      if (error instanceof RecordTooLargeError && rules.adviceIfTooLarge) {
        throw await this.bad.fatal(place, error.message, rules.adviceIfTooLarge);
      }
      await this.bad.rejectCaught(place, error);
      this.hasMetDamage = true;
    } finally {
      this.bad.report();
    }
  }

  toUtf8(bytes: Buffer): Buffer | undefined {
    return this.source.encoding.toUtf8(bytes, this.#replace);
  }

  /** The place that lies some lines after an index into a chunk's UTF-8. */
  placeIn({ utf8, bytes, offset }: TextChunk, index: number, linesAfter = 0): Promise<string> {
    for (let line = 0; line < linesAfter; line++) index = LINES.nextEnd(utf8, index);
    // The stored bytes may be in another encoding, but they have the same lines.
    let stored = 0;
    for (let end = LINES.nextEnd(utf8, 0); end >= 0 && end <= index; end = LINES.nextEnd(utf8, end)) {
      stored = LINES.nextEnd(bytes, stored);
    }
    return this.placeOf(offset + stored);
  }

  async placeOf(offset: number): Promise<string> {
    if (offset > MAX_BYTES_TO_COUNT) return `byte ${offset} of its text`;
    let line = 1;
    let left = offset;
    try {
      for await (const piece of keepingCrLfTogether(this.source.bytes(0, offset))) {
        const bytes = piece.subarray(0, left);
        for (let end = LINES.nextEnd(bytes, 0); end >= 0; end = LINES.nextEnd(bytes, end)) line++;
        left -= bytes.length;
        if (left === 0) break;
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
    }
    return `line ${line}`;
  }

  /** What to say of bytes that `toUtf8` refused. */
  invalidBytes(chunk: Chunk): [place: () => Promise<string>, problem: string, advice: string] {
    const { name } = this.source.encoding;
    const place = (): Promise<string> => {
      const line = recordsOf(chunk, LINES).find(({ bytes }) => !this.toUtf8(bytes));
      return this.placeOf((line ?? chunk).offset);
    };
    const advice = `Name the file's encoding, as in { encoding: 'windows-1252' }, or ${REPLACING}`;
    return [place, `the bytes are not valid ${name}`, advice];
  }

  async *#validRecords(chunk: Chunk, scanner: RecordScanner): AsyncGenerator<TextChunk> {
    const slice = (from: number, to?: number): TextChunk[] => {
      const bytes = chunk.bytes.subarray(from, to);
      return bytes.length > 0 ? [{ bytes, offset: chunk.offset + from, utf8: this.toUtf8(bytes)! }] : [];
    };
    let validFrom = 0;
    for (const record of recordsOf(chunk, scanner)) {
      if (this.toUtf8(record.bytes)) continue;
      yield* slice(validFrom, record.offset - chunk.offset);
      await this.bad.reject(...this.invalidBytes(record));
      validFrom = record.offset - chunk.offset + record.bytes.length;
    }
    yield* slice(validFrom);
  }
}

function recordsOf({ bytes, offset }: Chunk, scanner: RecordScanner): Chunk[] {
  const records: Chunk[] = [];
  for (let start = 0; start < bytes.length;) {
    const found = scanner.nextEnd(bytes, start);
    const end = found < 0 ? bytes.length : found;
    records.push({ bytes: bytes.subarray(start, end), offset: offset + start });
    start = end;
  }
  return records;
}

export function splitLines(text: string): string[] {
  const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
  if (lines[lines.length - 1] === '') lines.pop();
  return lines;
}
