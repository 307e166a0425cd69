import { createBinary } from '../bytes.ts';
import { CorruptFrameError } from '../errors.ts';
import type { FieldTree } from '../field-tree.ts';
import { ValueMap } from '../value-map.ts';
import type { ByteReader } from './byte-reader.ts';
import { classNamed } from './classes.ts';
import { type Column, DEEPEST_COLUMN, LONGEST_TUPLE, SHORTEST_VECTOR, Tag } from './format.ts';
import { createObject } from './structs.ts';
import { FEWEST_ROWS_WORTH_COMPILING, valuesOf, type View } from './views.ts';

const LONGEST_SHARED_TEXT = 2 ** 24;
const NO_FIELDS: FieldTree = new Map();

export function readView(bytes: ByteReader, count: number, fields?: FieldTree): View {
  return new ColumnReader(bytes).view(count, fields);
}

class ColumnReader {
  readonly #bytes: ByteReader;
  #depth = 0;

  constructor(bytes: ByteReader) {
    this.#bytes = bytes;
  }

  view(count: number, fields?: FieldTree): View {
    check(++this.#depth <= DEEPEST_COLUMN + 2, 'nests too deeply');
    const view = this.#viewTagged(this.#bytes.uint8(), count, fields);
    this.#depth--;
    return view;
  }

  #read(count: number): Column {
    return valuesOf(this.view(count), count);
  }

  #viewTagged(tag: number, count: number, fields?: FieldTree): View {
    switch (tag) {
      case Tag.latin1:
      case Tag.utf16:
        return this.#viewText(count, tag === Tag.latin1 ? 'latin1' : 'utf16le');
      case Tag.tuple:
        return { kind: 'tuple', parts: this.#viewParts(this.#bytes.uint8(), count) };
      case Tag.list:
        return this.#viewLists(count);
      case Tag.runs:
        return this.#viewRuns(count);
      case Tag.struct:
        return this.#viewStructs(count, fields);
      default:
        return { kind: 'values', values: this.#readTagged(tag, count) };
    }
  }

  #readTagged(tag: number, count: number): Column {
    switch (tag) {
      case Tag.undefined:
      case Tag.null:
        return new Array<unknown>(this.#bytes.uint8s(count).length).fill(tag === Tag.null ? null : undefined);
      case Tag.boolean:
        return booleansOf(this.#bytes.uint8s(count));
      case Tag.int32:
        return this.#bytes.int32s(count);
      case Tag.float64:
        return this.#bytes.float64s(count);
      case Tag.bigint:
        return this.#readStrings(count).map((digits) => parsed(() => BigInt(digits)));
      case Tag.dictionary:
        return this.#readDictionaries(count);
      case Tag.serialized:
        return this.#readSerialized(count);
      case Tag.date:
        return this.#readDates(count);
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

  #viewParts(width: number, count: number): View[] {
    check(width > 0, 'has a row with no columns');
    const parts: View[] = [];
    for (let i = 0; i < width; i++) parts.push(this.view(count));
    return parts;
  }

  #viewText(count: number, encoding: 'latin1' | 'utf16le'): View {
    const lengths = this.#bytes.int32s(count);
    const offsets = offsetsOf(lengths);
    if (offsets[count] <= LONGEST_SHARED_TEXT)
      return { kind: 'text', text: this.#bytes.text(offsets[count], encoding), offsets };
    return { kind: 'values', values: Array.from(lengths, (length) => this.#bytes.text(length, encoding)) };
  }

  #viewLists(count: number): View {
    const lengths = this.#bytes.int32s(count);
    const width = vectorWidthOf(lengths);
    if (width) return { kind: 'vectors', items: this.#read(count * width), width };
    const offsets = offsetsOf(lengths);
    return { kind: 'lists', items: this.#read(offsets[count]), offsets };
  }

  #viewRuns(count: number): View {
    const offsets = offsetsOf(this.#bytes.int32s(this.#bytes.uint32()));
    const runCount = offsets.length - 1;
    check(offsets[runCount] === count && count <= this.#bytes.remaining, 'has runs of the wrong length');
    const places = new Int32Array(count);
    for (let run = 0; run < runCount; run++) setEach(places, offsets[run], offsets[run + 1], run);
    return { kind: 'repeated', values: this.#read(runCount), places };
  }

  #viewStructs(count: number, fields: FieldTree | undefined): View {
    const { prototype } = classNamed(this.#bytes.label());
    const names = this.#readStrings(this.#bytes.uint8());
    // An instance's methods may read any of its fields.
    if (!fields || prototype !== Object.prototype) {
      return { kind: 'struct', prototype, names, parts: this.#viewParts(names.length, count) };
    }
    const parts: View[] = [];
    for (const name of names) {
      const wanted = fields.get(name);
      if (wanted) parts.push(this.view(count, wanted === true ? undefined : wanted));
      else this.#skip(count);
    }
    return { kind: 'struct', prototype, names: names.filter((name) => fields.has(name)), parts };
  }

  /** Moves past a column. Text, arrays and dates are not decoded; any other kind is cheap to read, or rare. */
  #skip(count: number): void {
    check(++this.#depth <= DEEPEST_COLUMN + 2, 'nests too deeply');
    const tag = this.#bytes.uint8();
    if (tag === Tag.latin1 || tag === Tag.utf16) {
      this.#bytes.uint8s(sumOf(this.#bytes.int32s(count)) * (tag === Tag.utf16 ? 2 : 1));
    } else if (tag === Tag.tuple) {
      for (let left = this.#bytes.uint8(); left > 0; left--) this.#skip(count);
    } else if (tag === Tag.list) {
      this.#skip(sumOf(this.#bytes.int32s(count)));
    } else if (tag === Tag.date) {
      this.#skip(count);
    } else {
      this.#viewTagged(tag, count, NO_FIELDS);
    }
    this.#depth--;
  }

  #readStrings(count: number): string[] {
    return stringsIn(this.#read(count));
  }

  #readLists(count: number): unknown[][] {
    return valuesOf(this.#viewLists(count), count) as unknown[][];
  }

  #readDates(count: number): Date[] {
    const times = this.#read(count) as ArrayLike<number>;
    const dates = new Array<Date>(count);
    parsed(() => {
      for (let i = 0; i < count; i++) dates[i] = new Date(times[i]);
    });
    return dates;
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
    return Array.from(this.#read(count), (data) => serializer.deserialize(data));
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
    const groups = sizes.map((size) => this.#read(size));
    const taken = new Int32Array(groups.length);
    const values = new Array<unknown>(count);
    for (let i = 0; i < count; i++) values[i] = groups[indexes[i]][taken[indexes[i]]++];
    return values;
  }
}

function offsetsOf(lengths: Int32Array): Int32Array {
  const offsets = new Int32Array(lengths.length + 1);
  let signs = 0;
  for (let i = 0; i < lengths.length; i++) {
    offsets[i + 1] = offsets[i] + lengths[i];
    signs |= lengths[i] | offsets[i + 1];
  }
  check(signs >= 0, 'has an impossible length');
  return offsets;
}

function vectorWidthOf(lengths: Int32Array): number | undefined {
  const [width] = lengths;
  if (lengths.length < FEWEST_ROWS_WORTH_COMPILING || width < SHORTEST_VECTOR || width > LONGEST_TUPLE)
    return undefined;
  for (let i = 1; i < lengths.length; i++) if (lengths[i] !== width) return undefined;
  return width;
}

/** For the short stretches that runs have, this is quicker than the typed array's own `fill`. */
function setEach(numbers: Int32Array, from: number, to: number, value: number): void {
  for (let i = from; i < to; i++) numbers[i] = value;
}

function sumOf(lengths: Int32Array): number {
  let sum = 0;
  for (let i = 0; i < lengths.length; i++) sum += lengths[i];
  check(sum >= 0, 'has an impossible length');
  return sum;
}

function booleansOf(bytes: Uint8Array): boolean[] {
  const booleans = new Array<boolean>(bytes.length);
  for (let i = 0; i < bytes.length; i++) booleans[i] = bytes[i] !== 0;
  return booleans;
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
