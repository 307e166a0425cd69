// A column chunk is a run of pages, each after a header. The numbers below are field ids in parquet.thrift.
import { crc32 } from 'node:zlib';
import { UnreadableValueError } from '../../../binary/calendar.ts';
import type { Uncompress } from './codecs.ts';
import { PackedIntegers } from './packed-integers.ts';
import type { Levels } from './shapes.ts';
import { Struct } from './thrift.ts';
import { ENCODINGS } from './to-plain.ts';

export interface DictionaryPage {
  readonly kind: 'dictionary';
  readonly count: number;
  readonly values: Buffer;
}

export interface DataPage {
  readonly kind: 'data';
  /** Its values, nulls and empty lists. Each has a level of each kind. */
  readonly entries: number;
  readonly encoding: number;
  /** Each call starts at the page's first level. Undefined for a column that has no such levels. */
  readonly repetitions: (() => PackedIntegers) | undefined;
  readonly definitions: (() => PackedIntegers) | undefined;
  readonly values: Buffer;
}

export interface ChunkBytes {
  readonly bytes: Buffer;
  /** Where they lie in the file. */
  readonly start: number;
  readonly uncompress: Uncompress;
}

const DATA_PAGE = 0;
const DICTIONARY_PAGE = 2;
const DATA_PAGE_V2 = 3;

/** Checks and expands each page when it is asked for. */
export function* pagesOf(chunk: ChunkBytes, levels: Levels): Generator<DictionaryPage | DataPage, undefined> {
  const { bytes } = chunk;
  for (let offset = 0; offset < bytes.length;) {
    const { struct: header, end } = Struct.read(bytes, offset);
    offset = end + header.size(3);
    if (offset > bytes.length) throw new Error(`the page at byte ${chunk.start + end} runs past its column`);
    const stored = bytes.subarray(end, offset);
    const checksum = header.number(4);
    if (checksum !== undefined && crc32(stored) !== checksum >>> 0) {
      throw new Error(`the checksum of the page at byte ${chunk.start + end} does not match`);
    }
    const length = header.size(2);
    const type = header.number(1);
    if (type === DICTIONARY_PAGE) {
      yield { kind: 'dictionary', count: detailsOf(header, 7).size(1), values: expand(stored, length, chunk) };
    } else if (type === DATA_PAGE) {
      yield firstVersion(detailsOf(header, 5), expand(stored, length, chunk), levels);
    } else if (type === DATA_PAGE_V2) {
      yield secondVersion(detailsOf(header, 8), { ...chunk, bytes: stored }, length, levels);
    }
  }
}

function detailsOf(header: Struct, id: number): Struct {
  const details = header.struct(id);
  if (!details) throw new Error('the header of a page is incomplete');
  return details;
}

function expand(stored: Buffer, length: number, { uncompress }: ChunkBytes): Buffer {
  // Some writers compress an empty page, and others do not.
  const bytes = length === 0 ? Buffer.alloc(0) : uncompress(stored, length);
  if (bytes.length !== length) throw new Error(`a page has ${bytes.length} bytes where its header says ${length}`);
  return bytes;
}

/** Reads a version 1 data page. Its levels are compressed with the values, and each kind follows its length. */
function firstVersion(details: Struct, bytes: Buffer, { defined, depth }: Levels): DataPage {
  const entries = details.size(1);
  let offset = 0;
  function nextLevels(highest: number, encoding: number | undefined): DataPage['definitions'] {
    if (highest === 0) return undefined;
    if (encoding === ENCODINGS.bitPacked) {
      const start = offset;
      offset += Math.ceil((entries * widthFor(highest)) / 8);
      return levelsIn(fromHighestBitFirst(bytes.subarray(start, offset), entries, widthFor(highest)), highest);
    }
    if (encoding !== ENCODINGS.rle) {
      throw new UnreadableValueError(`its levels have encoding ${encoding}, which Hibana does not support`);
    }
    const start = offset + 4;
    offset = start + bytes.readUInt32LE(offset);
    return levelsIn(bytes.subarray(start, offset), highest);
  }
  const repetitions = nextLevels(depth, details.number(4));
  const definitions = nextLevels(defined, details.number(3));
  if (offset > bytes.length) throw new Error('the levels of a page run past its end');
  return { kind: 'data', entries, encoding: details.size(2), repetitions, definitions, values: bytes.subarray(offset) };
}

/** Reads a version 2 data page. Its levels are never compressed, and their lengths are in the header. */
function secondVersion(details: Struct, page: ChunkBytes, length: number, { defined, depth }: Levels): DataPage {
  const repetitionsEnd = details.size(6);
  const levelsEnd = repetitionsEnd + details.size(5);
  const stored = page.bytes.subarray(levelsEnd);
  return {
    kind: 'data',
    entries: details.size(1),
    encoding: details.size(4),
    repetitions: levelsIn(page.bytes.subarray(0, repetitionsEnd), depth),
    definitions: levelsIn(page.bytes.subarray(repetitionsEnd, levelsEnd), defined),
    values: details.flag(7) === false ? stored : expand(stored, length - levelsEnd, page),
  };
}

function levelsIn(bytes: Uint8Array, highest: number): DataPage['definitions'] {
  return highest === 0 ? undefined : () => new PackedIntegers(bytes, widthFor(highest), highest);
}

function widthFor(highest: number): number {
  return 32 - Math.clz32(highest);
}

/** Rewrites levels of the retired BIT_PACKED encoding as runs of one value each. */
function fromHighestBitFirst(bytes: Buffer, count: number, width: number): Uint8Array {
  if (count * width > bytes.length * 8 || width > 8) throw new Error('the levels of a page run past its end');
  const runOfOne = 2;
  const runs = new Uint8Array(2 * count);
  for (let i = 0, bit = 0; i < count; i++, bit += width) {
    const pair = (bytes[bit >>> 3] << 8) | bytes[(bit >>> 3) + 1];
    runs[2 * i] = runOfOne;
    runs[2 * i + 1] = (pair >> (16 - (bit & 7) - width)) & ((1 << width) - 1);
  }
  return runs;
}
