import { createBinary } from '../bytes.ts';
import { CorruptFrameError } from '../errors.ts';
import { ValueMap } from '../value-map.ts';
import type { ByteReader } from './byte-reader.ts';
import { classNamed } from './classes.ts';
import { type Column, DEEPEST_COLUMN, Tag } from './format.ts';
import { assembleObjects, createObject } from './structs.ts';

const LONGEST_SHARED_TEXT = 2 ** 24;

export function readColumn(bytes: ByteReader, count: number): Column {
  return new ColumnReader(bytes).read(count);
}

/** If the next column is one of pairs, reads it as two columns. */
export function readPairColumns(bytes: ByteReader, count: number): { keys: Column; values: Column } | undefined {
  if (bytes.peek(0) !== Tag.tuple || bytes.peek(1) !== 2) return undefined;
  bytes.uint8();
  bytes.uint8();
  return { keys: readColumn(bytes, count), values: readColumn(bytes, count) };
}

class ColumnReader {
  readonly #bytes: ByteReader;
  #depth = 0;

  constructor(bytes: ByteReader) {
    this.#bytes = bytes;
  }

  read(count: number): Column {
    check(++this.#depth <= DEEPEST_COLUMN + 2, 'nests too deeply');
    const column = this.#readTagged(this.#bytes.uint8(), count);
    this.#depth--;
    return column;
  }

  #readTagged(tag: number, count: number): Column {
    switch (tag) {
      case Tag.undefined:
      case Tag.null:
        return new Array<unknown>(this.#bytes.uint8s(count).length).fill(tag === Tag.null ? null : undefined);
      case Tag.boolean:
        return Array.from(this.#bytes.uint8s(count), Boolean);
      case Tag.int32:
        return this.#bytes.int32s(count);
      case Tag.float64:
        return this.#bytes.float64s(count);
      case Tag.latin1:
      case Tag.utf16:
        return this.#readText(count, tag === Tag.latin1 ? 'latin1' : 'utf16le');
      case Tag.bigint:
        return this.#readStrings(count).map((digits) => parsed(() => BigInt(digits)));
      case Tag.tuple:
        return assembleTuples(this.#readColumns(this.#bytes.uint8(), count));
      case Tag.list:
        return this.#readLists(count);
      case Tag.struct:
        return this.#readStructs(count);
      case Tag.dictionary:
        return this.#readDictionaries(count);
      case Tag.serialized:
        return this.#readSerialized(count);
      case Tag.date:
        return Array.from(this.read(count), (time) => parsed(() => new Date(time as number)));
      case Tag.bytes:
        return this.#readBinaries(count);
      case Tag.regexp:
        return this.#readPatterns(count);
      case Tag.map:
      case Tag.valueMap:
        return this.#readMaps(count, tag === Tag.map ? Map : ValueMap);
      case Tag.set:
        return this.#readLists(count).map((items) => new Set(items));
      case Tag.mixed:
        return this.#readMixed(count);
      default:
        throw new CorruptFrameError('A frame has a column of an unknown type.');
    }
  }

  #readColumns(width: number, count: number): Column[] {
    check(width > 0, 'has a row with no columns');
    const columns: Column[] = [];
    for (let i = 0; i < width; i++) columns.push(this.read(count));
    return columns;
  }

  #readText(count: number, encoding: 'latin1' | 'utf16le'): string[] {
    const lengths = this.#bytes.int32s(count);
    const total = sumOf(lengths);
    if (total > LONGEST_SHARED_TEXT) return Array.from(lengths, (length) => this.#bytes.text(length, encoding));
    const text = this.#bytes.text(total, encoding);
    const strings = new Array<string>(count);
    let start = 0;
    for (let i = 0; i < count; i++) {
      const end = start + lengths[i];
      strings[i] = text.slice(start, end);
      start = end;
    }
    return strings;
  }

  #readStrings(count: number): string[] {
    return stringsIn(this.read(count));
  }

  #readLists(count: number): unknown[][] {
    const lengths = this.#bytes.int32s(count);
    return cutLists(this.read(sumOf(lengths)), lengths);
  }

  #readStructs(count: number): object[] {
    const { prototype } = classNamed(this.#bytes.label());
    const names = this.#readStrings(this.#bytes.uint8());
    return assembleObjects(prototype, names, this.#readColumns(names.length, count));
  }

  #readDictionaries(count: number): object[] {
    const { prototype } = classNamed(this.#bytes.label());
    const names = this.#readLists(count);
    return this.#readLists(count).map((values, row) => createObject(prototype, stringsIn(names[row]), values));
  }

  #readSerialized(count: number): object[] {
    const token = this.#bytes.label();
    const { serializer } = classNamed(token);
    if (!serializer)
      throw new Error(`Rows of the class ${token} were written with a serializer. Call registerSerializer for it.`);
    return Array.from(this.read(count), (data) => serializer.deserialize(data));
  }

  #readBinaries(count: number): unknown[] {
    const type = this.#bytes.label();
    return Array.from(this.#bytes.int32s(count), (length) => {
      check(length >= 0, 'has a negative length');
      const content = this.#bytes.uint8s(length);
      return parsed(() => createBinary(type, content));
    });
  }

  #readPatterns(count: number): RegExp[] {
    const sources = this.#readStrings(count);
    return this.#readStrings(count).map((flags, row) => parsed(() => new RegExp(sources[row], flags)));
  }

  #readMaps(count: number, MapType: new () => Map<unknown, unknown>): unknown[] {
    const keys = this.#readLists(count);
    return this.#readLists(count).map((values, row) => {
      const map = new MapType();
      keys[row].forEach((key, i) => map.set(key, values[i]));
      return map;
    });
  }

  #readMixed(count: number): unknown[] {
    const sizes = new Array<number>(this.#bytes.uint8()).fill(0);
    const indexes = this.#bytes.uint8s(count);
    for (const index of indexes) {
      check(index < sizes.length, 'names a group that it lacks');
      sizes[index]++;
    }
    const groups = sizes.map((size) => this.read(size));
    const taken = new Int32Array(groups.length);
    const values = new Array<unknown>(count);
    for (let i = 0; i < count; i++) values[i] = groups[indexes[i]][taken[indexes[i]]++];
    return values;
  }
}

function assembleTuples(places: Column[]): unknown[][] {
  const [first, second, third] = places;
  const tuples = new Array<unknown[]>(first.length);
  for (let row = 0; row < tuples.length; row++) {
    if (places.length === 2) tuples[row] = [first[row], second[row]];
    else if (places.length === 3) tuples[row] = [first[row], second[row], third[row]];
    else tuples[row] = rowOf(places, row);
  }
  return tuples;
}

function rowOf(places: Column[], row: number): unknown[] {
  const tuple = new Array<unknown>(places.length);
  for (let place = 0; place < places.length; place++) tuple[place] = places[place][row];
  return tuple;
}

function cutLists(items: Column, lengths: Int32Array): unknown[][] {
  const lists = new Array<unknown[]>(lengths.length);
  let start = 0;
  for (let row = 0; row < lists.length; row++) {
    const end = start + lengths[row];
    if (Array.isArray(items)) lists[row] = items.slice(start, end);
    else if (items instanceof Int32Array) lists[row] = listOfIntegers(items, start, end);
    else lists[row] = listOfDoubles(items as Float64Array, start, end);
    start = end;
  }
  return lists;
}

// These twins stay apart: V8 picks how an array stores its items by the place that makes it, and learns only one way.
function listOfIntegers(items: Int32Array, start: number, end: number): number[] {
  const list = new Array<number>(end - start);
  for (let i = 0; i < list.length; i++) list[i] = items[start + i];
  return list;
}

function listOfDoubles(items: Float64Array, start: number, end: number): number[] {
  const list = new Array<number>(end - start);
  for (let i = 0; i < list.length; i++) list[i] = items[start + i];
  return list;
}

function sumOf(lengths: Int32Array): number {
  let total = 0;
  for (let i = 0; i < lengths.length; i++) {
    check(lengths[i] >= 0, 'has a negative length');
    total += lengths[i];
  }
  return total;
}

function stringsIn(column: Column): string[] {
  check(Array.isArray(column) && column.every((value) => typeof value === 'string'), 'has a name that is not text');
  return column as string[];
}

/** Turns the language's own complaints about a damaged value into ours. */
function parsed<T>(parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    const isDamage = cause instanceof SyntaxError || cause instanceof RangeError || cause instanceof TypeError;
    throw isDamage ? new CorruptFrameError('A frame has a malformed value.', { cause }) : cause;
  }
}

function check(condition: boolean, fault: string): void {
  if (!condition) throw new CorruptFrameError(`A frame ${fault}.`);
}
