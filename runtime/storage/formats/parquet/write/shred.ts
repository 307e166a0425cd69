// Takes rows apart into leaf columns, with the repetition and definition levels that let a reader put them together.
import { isRecord, itemsOf, Misfit } from '../../../tables/values.ts';
import type { Codec } from './codecs.ts';
import type { ColumnType, Field } from './column-type.ts';
import { ColumnWriter, type Levels } from './column-writer.ts';
import { decimalType, LEAF_TYPES, PHYSICAL, type LeafType } from './leaf-types.ts';
import type { ThriftStruct } from './thrift.ts';

const REPETITION = { required: 0, optional: 1, repeated: 2 };
const LIST_ANNOTATION = { 6: 3, 10: { 3: {} } };
const MAP_ANNOTATION = { 6: 1, 10: { 2: {} } };
const IGNORED = -1;

/** Adds a value to the columns under its node, or says why it cannot. */
type Shred = (value: unknown, repetition: number) => Misfit | undefined;

/** Where a node is in the schema. */
interface Position extends Levels {
  readonly path: string[];
}

export class Shredder {
  /** The leaves, in the schema's order. */
  readonly columns: ColumnWriter[] = [];
  /** The footer's SchemaElements: the tree, with each node before its children. */
  readonly elements: ThriftStruct[] = [];
  readonly #codec: Codec;
  readonly #shredRow: Shred;

  /** Rows may have the fields in `ignored`, which are not written. */
  constructor(fields: readonly Field[], ignored: readonly string[], codec: Codec) {
    this.#codec = codec;
    this.elements.push({ 4: 'schema', 5: fields.length });
    this.#shredRow = this.#struct(fields, { path: [], definition: 0, repetition: 0 }, ignored);
  }

  /** Adds a row, or says why it does not fit. After a misfit the columns are out of step, and must not be written. */
  add(row: unknown): Misfit | undefined {
    return this.#shredRow(row, 0);
  }

  #field({ name, type, isRequired }: Field, parent: Position): Shred {
    const position = { ...parent, path: [...parent.path, name], definition: parent.definition + (isRequired ? 0 : 1) };
    const element = { 3: isRequired ? REPETITION.required : REPETITION.optional, 4: name };
    const firstColumn = this.columns.length;
    const shred = this.#node(type, element, position);
    const columns = this.columns.slice(firstColumn);
    return (value, repetition) => {
      if (value !== null && value !== undefined) return shred(value, repetition);
      if (isRequired) return new Misfit(value, 'the schema does not allow null there');
      return addNulls(columns, repetition, parent.definition);
    };
  }

  #node(type: ColumnType, element: ThriftStruct, position: Position): Shred {
    switch (type.kind) {
      case 'struct':
        this.elements.push({ ...element, 5: type.fields.length });
        return this.#struct(type.fields, position, []);
      case 'array':
        this.elements.push({ ...element, 5: 1, ...LIST_ANNOTATION }, { 3: REPETITION.repeated, 4: 'list', 5: 1 });
        return this.#array(type.items, position);
      case 'map':
        this.elements.push({ ...element, 5: 1, ...MAP_ANNOTATION }, { 3: REPETITION.repeated, 4: 'key_value', 5: 2 });
        return this.#map(type.keys, type.values, position);
      case 'decimal':
        return this.#leaf(decimalType(type), `decimal(${type.precision},${type.scale})`, element, position);
      default:
        return this.#leaf(LEAF_TYPES[type.kind], type.kind, element, position);
    }
  }

  #leaf(type: LeafType, typeName: string, element: ThriftStruct, position: Position): Shred {
    const length = type.physical === PHYSICAL.fixed ? type.width : undefined;
    this.elements.push({ ...element, 1: type.physical, 2: length, ...type.annotation });
    const column = new ColumnWriter(position.path, type, position, this.#codec);
    this.columns.push(column);
    const problem = `the schema has ${typeName}, which takes ${type.takes}`;
    return (value, repetition) => (column.add(value, repetition) ? undefined : new Misfit(value, problem));
  }

  #struct(fields: readonly Field[], position: Position, ignored: readonly string[]): Shred {
    const shreds = fields.map((field) => this.#field(field, position));
    const names = fields.map(({ name }) => name);
    const indexes = new Map(names.map((name, index) => [name, index]));
    for (const name of ignored) indexes.set(name, IGNORED);
    // Every object inherits `constructor` and the like, while a getter of the row's own class is a real field.
    const mayBeGetter = names.map((name) => !(name in Object.prototype));
    const values = new Array<unknown>(names.length).fill(undefined);

    return (record, repetition) => {
      if (!isRecord(record)) return new Misfit(record, 'the schema has a struct, which takes an object');
      // V8 reads fields quickest in a for-in loop, and they mostly come in the schema's order.
      let expected = 0;
      for (const name in record) {
        const value = record[name];
        const index = names[expected] === name ? expected : indexes.get(name);
        if (index === undefined) {
          if (isLost(value)) return new Misfit(value, 'the schema has no such field').inField(name);
        } else if (index !== IGNORED) {
          values[index] = value;
          expected = index + 1 < names.length ? index + 1 : 0;
        }
      }
      for (let i = 0; i < names.length; i++) {
        const value = values[i] === undefined && mayBeGetter[i] ? record[names[i]] : values[i];
        values[i] = undefined;
        const misfit = shreds[i](value, repetition);
        if (misfit) return misfit.inField(names[i]);
      }
      return undefined;
    };
  }

  #array(itemType: ColumnType, position: Position): Shred {
    const inner = repeatedUnder(position, 'list');
    const firstColumn = this.columns.length;
    const shredItem = this.#field({ name: 'element', type: itemType }, inner);
    const columns = this.columns.slice(firstColumn);
    return (value, repetition) => {
      const items = itemsOf(value);
      if (!items) return new Misfit(value, 'the schema has an array');
      if (items.length === 0) return addNulls(columns, repetition, position.definition);
      for (let i = 0; i < items.length; i++) {
        const misfit = shredItem(items[i], i === 0 ? repetition : inner.repetition);
        if (misfit) return misfit.atKey(i);
      }
      return undefined;
    };
  }

  #map(keyType: ColumnType, valueType: ColumnType, position: Position): Shred {
    const inner = repeatedUnder(position, 'key_value');
    const firstColumn = this.columns.length;
    const shredKey = this.#field({ name: 'key', type: keyType, isRequired: true }, inner);
    const shredValue = this.#field({ name: 'value', type: valueType }, inner);
    const columns = this.columns.slice(firstColumn);
    return (map, repetition) => {
      if (!(map instanceof Map) && !isRecord(map)) return new Misfit(map, 'the schema has a map');
      const isMap = map instanceof Map;
      let isFirst = true;
      for (const [key, value] of isMap ? (map as Map<unknown, unknown>) : Object.entries(map)) {
        const level = isFirst ? repetition : inner.repetition;
        const misfit =
          shredKey(isMap ? key : keyNamed(key as string, keyType), level)?.inKeys() ??
          shredValue(value, level)?.atKey(key);
        if (misfit) return misfit;
        isFirst = false;
      }
      return isFirst ? addNulls(columns, repetition, position.definition) : undefined;
    };
  }
}

function repeatedUnder({ path, definition, repetition }: Position, name: string): Position {
  return { path: [...path, name], definition: definition + 1, repetition: repetition + 1 };
}

function addNulls(columns: readonly ColumnWriter[], repetition: number, definition: number): undefined {
  for (let i = 0; i < columns.length; i++) columns[i].addNull(repetition, definition);
  return undefined;
}

/** Whether leaving out a field with this value would lose data. */
function isLost(value: unknown): boolean {
  return value !== undefined && typeof value !== 'function';
}

/**
 * Turns a field's name back into a key of the map's type. An object's keys are strings, also where `parquetFile` made
 * it from a map of numbers or booleans.
 */
function keyNamed(name: string, { kind }: ColumnType): unknown {
  if (kind === 'boolean' && (name === 'true' || name === 'false')) return name === 'true';
  if (kind.endsWith('int') && /^(?:0|-?[1-9]\d*)$/.test(name)) return BigInt(name);
  if ((kind === 'float' || kind === 'double') && String(Number(name)) === name) return Number(name);
  return name;
}
