import { crc32 } from 'node:zlib';
import type { Codec } from './codecs.ts';
import { Dictionary } from './dictionary.ts';
import { PHYSICAL, type LeafType } from './leaf-types.ts';
import { bitWidthOf, packBits, writeRepeatedRun, writeRuns } from './runs.ts';
import { Statistics } from './statistics.ts';
import { encodeThrift, type ThriftStruct } from './thrift.ts';
import { ValueBuffer } from './value-buffer.ts';

const ENCODING = { plain: 0, runs: 3, dictionary: 8 };
const PAGE_TYPE = { data: 0, dictionary: 2 };

// These limits are parquet-java's.
const PAGE_BYTES = 2 ** 20;
const PAGE_ENTRIES = 20_000;
const DICTIONARY_BYTES = 2 ** 20;

/** The pages of a thread are put together here, one at a time. */
const body = new ValueBuffer();

/** How deep a value lies: in how many optional or repeated nodes, and in how many repeated ones. */
export interface Levels {
  readonly definition: number;
  readonly repetition: number;
}

export interface ColumnChunk {
  readonly pieces: readonly Uint8Array[];
  readonly storedBytes: number;
  readonly expandedBytes: number;
  /** The footer's ColumnChunk. */
  readonly metadata: ThriftStruct;
}

/** Gathers one leaf column of a row group, as compressed pages. */
export class ColumnWriter {
  readonly #path: string[];
  readonly #type: LeafType;
  readonly #levels: Levels;
  readonly #codec: Codec;

  // The page that is being filled. An entry is a value or a null.
  readonly #values = new ValueBuffer();
  /** The definition levels, only as far as the last null, since the values after that all have the deepest level. */
  readonly #definitions = new ValueBuffer();
  readonly #repetitions = new ValueBuffer();
  #entries = 0;
  #valueCount = 0;

  #chunk: OpenChunk;

  constructor(path: string[], type: LeafType, levels: Levels, codec: Codec) {
    this.#path = path;
    this.#type = type;
    this.#levels = levels;
    this.#codec = codec;
    this.#chunk = openChunk(type);
  }

  /** The memory that it holds. */
  get heldBytes(): number {
    return this.#chunk.storedBytes + (this.#chunk.dictionary?.heldBytes ?? 0) + this.#pageBytes;
  }

  /** The size of its values before they are encoded, which is about what a reader will hold. */
  get plainBytes(): number {
    return this.#chunk.plainBytes + this.#pageBytes;
  }

  get #pageBytes(): number {
    return this.#values.length + this.#entries + this.#repetitions.length;
  }

  /** Adds a value, or returns false if the type cannot hold it. */
  add(value: unknown, repetition: number): boolean {
    if (!this.#type.write(this.#values, value)) return false;
    this.#valueCount++;
    this.#addEntry(repetition);
    return true;
  }

  /** Adds a null. `definition` says how much of the path to it is there. */
  addNull(repetition: number, definition: number): void {
    this.#fillDefinitions();
    this.#definitions.byte(definition);
    this.#addEntry(repetition);
  }

  /** Ends the page if it is full. Call it only between rows, since a page must start with one. */
  endPageIfFull(): void {
    if (this.#entries >= PAGE_ENTRIES || this.#values.length >= PAGE_BYTES) this.#endPage();
  }

  /** Ends the chunk, which will lie at `offset` in the file, and starts the next. */
  endChunk(offset: number): ColumnChunk {
    this.#endPage();
    const chunk = this.#chunk;
    const { dictionary, statistics, encodings } = chunk;
    const dataBytes = chunk.storedBytes;
    if (dictionary && encodings.has(ENCODING.dictionary)) {
      statistics.include(dictionary.values);
      encodings.add(ENCODING.plain);
      const header = { 1: PAGE_TYPE.dictionary, 7: { 1: dictionary.size, 2: ENCODING.plain } };
      chunk.pieces.unshift(...this.#compressPage(header, dictionary.values));
    }
    this.#chunk = openChunk(this.#type);

    const { pieces, storedBytes, expandedBytes } = chunk;
    const dictionaryBytes = storedBytes - dataBytes;
    const columnMetaData = {
      1: this.#type.physical,
      2: [...encodings],
      3: this.#path,
      4: this.#codec.id,
      5: BigInt(chunk.entries),
      6: BigInt(expandedBytes),
      7: BigInt(storedBytes),
      9: BigInt(offset + dictionaryBytes),
      11: dictionaryBytes > 0 ? BigInt(offset) : undefined,
      12: statistics.toThrift(),
    };
    return { pieces, storedBytes, expandedBytes, metadata: { 2: 0n, 3: columnMetaData } };
  }

  #addEntry(repetition: number): void {
    this.#entries++;
    if (this.#levels.repetition > 0) this.#repetitions.byte(repetition);
  }

  #fillDefinitions(): void {
    const definitions = this.#definitions;
    const start = definitions.reserve(this.#entries - definitions.length);
    const { bytes } = definitions;
    const { definition } = this.#levels;
    for (let i = start; i < this.#entries; i++) bytes[i] = definition;
  }

  #endPage(): void {
    const entries = this.#entries;
    if (entries === 0) return;
    body.length = 0;
    if (this.#definitions.length > 0) this.#fillDefinitions();
    writeLevels(this.#repetitions, entries, this.#levels.repetition);
    writeLevels(this.#definitions, entries, this.#levels.definition);
    const encoding = this.#writeIndexes() ? ENCODING.dictionary : this.#writePlain();
    const header = { 1: PAGE_TYPE.data, 5: { 1: entries, 2: encoding, 3: ENCODING.runs, 4: ENCODING.runs } };

    const chunk = this.#chunk;
    chunk.pieces.push(...this.#compressPage(header, body));
    chunk.encodings.add(encoding);
    chunk.entries += entries;
    chunk.plainBytes += this.#pageBytes;
    chunk.statistics.nulls += entries - this.#valueCount;
    this.#values.length = this.#definitions.length = this.#repetitions.length = 0;
    this.#entries = this.#valueCount = 0;
  }

  /** Writes the page's values as indexes into the dictionary, unless the dictionary is full or saves nothing. */
  #writeIndexes(): boolean {
    const chunk = this.#chunk;
    const { dictionary } = chunk;
    if (!dictionary || dictionary.values.length >= DICTIONARY_BYTES) return false;
    const indexes = dictionary.indexesOf(this.#values, this.#valueCount, this.#type.width);
    const bitWidth = Math.max(1, bitWidthOf(Math.max(0, dictionary.size - 1)));
    const indexedBytes = dictionary.values.length + (indexes.length * bitWidth) / 8;
    if (chunk.entries === 0 && indexedBytes >= this.#values.length) {
      chunk.dictionary = undefined;
      return false;
    }
    body.byte(bitWidth);
    writeRuns(body, indexes, bitWidth);
    return true;
  }

  #writePlain(): number {
    this.#chunk.statistics.include(this.#values);
    if (this.#type.physical === PHYSICAL.boolean) packBits(body, this.#values.bytes, 0, this.#valueCount, 1);
    else body.append(this.#values.written());
    return ENCODING.plain;
  }

  #compressPage(header: ThriftStruct, contents: ValueBuffer): Uint8Array[] {
    const stored = this.#codec.compress(contents.written());
    const headerBytes = encodeThrift({ ...header, 2: contents.length, 3: stored.length, 4: crc32(stored) | 0 });
    this.#chunk.storedBytes += headerBytes.length + stored.length;
    this.#chunk.expandedBytes += headerBytes.length + contents.length;
    return [headerBytes, stored];
  }
}

interface OpenChunk {
  readonly pieces: Uint8Array[];
  readonly encodings: Set<number>;
  readonly statistics: Statistics;
  dictionary: Dictionary | undefined;
  entries: number;
  storedBytes: number;
  expandedBytes: number;
  plainBytes: number;
}

function openChunk({ physical, order, width }: LeafType): OpenChunk {
  return {
    pieces: [],
    encodings: new Set([ENCODING.runs]),
    statistics: new Statistics(order, width),
    dictionary: physical === PHYSICAL.boolean ? undefined : new Dictionary(),
    entries: 0,
    storedBytes: 0,
    expandedBytes: 0,
    plainBytes: 0,
  };
}

/**
 * Writes a page's levels after their length in bytes, or nothing where they can only be 0. An empty `levels` means that
 * all are the deepest.
 */
function writeLevels(levels: ValueBuffer, entries: number, deepest: number): void {
  if (deepest === 0) return;
  const start = body.reserve(4);
  if (levels.length === 0) writeRepeatedRun(body, deepest, entries, bitWidthOf(deepest));
  else writeRuns(body, levels.written(), bitWidthOf(deepest));
  body.view.setInt32(start, body.length - start - 4, true);
}
