import { type Binary, binaryTypeOf, bytesOf } from '../bytes.ts';
import { type Kind, kindOf } from '../kinds.ts';
import { ValueMap } from '../value-map.ts';
import type { ByteWriter } from './byte-writer.ts';
import { classOf, type StoredClass } from './classes.ts';
import { type Column, LONGEST_TUPLE, SHORTEST_VECTOR, Tag } from './format.ts';
import { FEWEST_ROWS_WORTH_SPLITTING, joinNumbers, joinVectors, splitArrays } from './split-columns.ts';
import { splitFields } from './structs.ts';
import { NotATreeError, type TreeGuard } from './tree-guard.ts';
import { writeLengths, writePrimitives } from './write-primitives.ts';

const MOST_GROUPS = 255;

/** Writes a column, and under it the columns of its values' parts. */
export class ColumnWriter {
  readonly #bytes: ByteWriter;
  readonly #guard: TreeGuard;
  #depth = 0;

  constructor(bytes: ByteWriter, guard: TreeGuard) {
    this.#bytes = bytes;
    this.#guard = guard;
  }

  write(values: Column): void {
    if (writePrimitives(this.#bytes, values)) return;
    this.#guard.admit(values.length, ++this.#depth);
    if (areObjectsOfOneClass(values)) this.#writeAlike(values as object[], kindOf(values[0]));
    else this.#writeMixed(values);
    this.#depth--;
  }

  writeTuples(places: Column[]): void {
    this.#bytes.uint8(Tag.tuple);
    this.#bytes.uint8(places.length);
    for (const place of places) this.write(place);
  }

  /** Writes pairs in which each of `keys` comes `lengths[i]` times in a row. */
  writeRunsOfPairs(keys: Column, lengths: number[], values: Column): void {
    this.#bytes.uint8(Tag.tuple);
    this.#bytes.uint8(2);
    this.#bytes.uint8(Tag.runs);
    this.#bytes.uint32(keys.length);
    this.#bytes.int32s(keys.length).set(lengths);
    this.write(keys);
    this.write(values);
  }

  #writeAlike(values: object[], kind: Kind): void {
    switch (kind) {
      case 'array':
        return this.#writeArrays(values as unknown[][]);
      case 'object':
      case 'instance':
        return this.#writeObjects(values, classOf(values[0], kind));
      case 'date':
        this.#bytes.uint8(Tag.date);
        return this.write((values as Date[]).map((date) => date.getTime()));
      case 'bytes':
        return this.#writeBinaries(values as Binary[]);
      case 'regexp':
        this.#bytes.uint8(Tag.regexp);
        this.write((values as RegExp[]).map((pattern) => pattern.source));
        return this.write((values as RegExp[]).map((pattern) => pattern.flags));
      case 'map':
        this.#bytes.uint8(values[0] instanceof ValueMap ? Tag.valueMap : Tag.map);
        this.#writeLists((values as Map<unknown, unknown>[]).map((map) => [...map.keys()]));
        return this.#writeLists((values as Map<unknown, unknown>[]).map((map) => [...map.values()]));
      case 'set':
        this.#bytes.uint8(Tag.set);
        return this.#writeLists((values as Set<unknown>[]).map((set) => [...set]));
      default:
        throw new NotATreeError();
    }
  }

  #writeArrays(arrays: unknown[][]): void {
    const width = arrays[0].length;
    let sameLength = true;
    for (const array of arrays) {
      // A regular expression's match is the one common array with named properties.
      if ((array as RegExpMatchArray).index !== undefined) throw new NotATreeError();
      if (array.length !== width) sameLength = false;
    }
    if (width <= LONGEST_TUPLE && Object.keys(arrays[0]).length !== width) throw new NotATreeError();
    const vectors = sameLength && width >= SHORTEST_VECTOR ? joinVectors(arrays) : undefined;
    if (!vectors && sameLength && width > 0 && width <= LONGEST_TUPLE)
      return this.writeTuples(transpose(arrays, width));
    this.#bytes.uint8(Tag.list);
    this.#writeLists(arrays, vectors);
  }

  #writeLists(lists: unknown[][], joined?: Float64Array): void {
    const total = writeLengths(this.#bytes, lists);
    const numbers = joined ?? joinNumbers(lists, total);
    if (numbers) return this.write(numbers);
    if (lists.some((list) => typeof list[0] === 'object')) this.#guard.admit(total, this.#depth + 1);
    const items = new Array<unknown>(total);
    let next = 0;
    for (const list of lists) {
      for (let i = 0; i < list.length; i++) items[next++] = itemAt(list, i);
    }
    this.write(items);
  }

  #writeObjects(objects: object[], { token, serializer }: StoredClass): void {
    if (serializer) {
      this.#bytes.uint8(Tag.serialized);
      this.#bytes.label(token);
      return this.write(objects.map((instance) => serializer.serialize(instance)));
    }
    const struct = splitFields(objects);
    this.#bytes.uint8(struct ? Tag.struct : Tag.dictionary);
    this.#bytes.label(token);
    if (struct) {
      this.#bytes.uint8(struct.names.length);
      this.write(struct.names);
      for (const column of struct.columns) this.write(column);
    } else {
      this.#writeLists(objects.map((object) => Object.keys(object)));
      this.#writeLists(objects.map((object) => Object.values(object) as unknown[]));
    }
  }

  #writeBinaries(binaries: Binary[]): void {
    const contents = binaries.map(bytesOf);
    this.#bytes.uint8(Tag.bytes);
    this.#bytes.label(binaryTypeOf(binaries[0]));
    const target = this.#bytes.uint8s(writeLengths(this.#bytes, contents));
    let next = 0;
    for (const content of contents) {
      target.set(content, next);
      next += content.length;
    }
  }

  #writeMixed(values: Column): void {
    const groups = new Map<unknown, { index: number; values: unknown[] }>();
    const indexes = new Uint8Array(values.length);
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      const likeness: unknown =
        typeof value === 'object' && value !== null ? Object.getPrototypeOf(value) : kindOf(value);
      let group = groups.get(likeness);
      if (!group) groups.set(likeness, (group = { index: groups.size, values: [] }));
      indexes[i] = group.index;
      group.values.push(value);
    }
    this.#bytes.uint8(Tag.mixed);
    if (groups.size > MOST_GROUPS) return this.#writeHalves(values);
    this.#bytes.uint8(groups.size);
    this.#bytes.uint8s(values.length).set(indexes);
    for (const group of groups.values()) this.write(group.values);
  }

  #writeHalves(values: Column): void {
    const all = Array.from(values);
    const middle = all.length >>> 1;
    this.#bytes.uint8(2);
    this.#bytes.uint8s(all.length).fill(0, 0, middle).fill(1, middle);
    this.write(all.slice(0, middle));
    this.write(all.slice(middle));
  }
}

function areObjectsOfOneClass(values: Column): boolean {
  if (typeof values[0] !== 'object' || values[0] === null) return false;
  const prototype: unknown = Object.getPrototypeOf(values[0]);
  if (prototype === Array.prototype) return arePlainArrays(values);
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== prototype) return false;
  }
  return true;
}

// Apart from the loop above, so that V8 sees only arrays here and reads their prototype with no call.
function arePlainArrays(values: Column): boolean {
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    if (!Array.isArray(value)) return false;
    if (value.constructor !== Array && Object.getPrototypeOf(value) !== Array.prototype) return false;
  }
  return true;
}

function transpose(arrays: unknown[][], width: number): Column[] {
  const split = arrays.length >= FEWEST_ROWS_WORTH_SPLITTING && splitArrays(arrays);
  if (split) return split;
  const places: Column[] = [];
  for (let place = 0; place < width; place++) {
    const column = new Array<unknown>(arrays.length);
    for (let row = 0; row < arrays.length; row++) column[row] = itemAt(arrays[row], place);
    places.push(column);
  }
  return places;
}

function itemAt(array: unknown[], index: number): unknown {
  const item = array[index];
  if (item === undefined && !(index in array)) throw new NotATreeError();
  return item;
}
