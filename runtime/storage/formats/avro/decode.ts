// Decodes Avro values into plain objects. Libraries give instances of classes that cannot travel, wrap some unions'
// values, replace bad UTF-8 in silence, or follow a corrupt count for as long as it says.
import {
  GREGORIAN,
  millisecondsOfDate,
  millisecondsOfTimestamp,
  UnreadableValueError,
  type Calendar,
} from '../../binary/calendar.ts';
import { ByteCursor } from '../../binary/cursor.ts';
import { formatUuid, fromDecimal, fromLong } from '../../binary/numbers.ts';
import { DamageError } from '../../model/errors.ts';
import type { Fields } from '../../tables/values.ts';
import type { AvroOptions } from '../../model/options.ts';
import type { AvroType } from './schema.ts';
import { forEachItem, readInt, readLong } from './wire.ts';

export type Decode = (cursor: ByteCursor) => unknown;

type RecordType = AvroType & { kind: 'record' };

/** The text of a decimal with a larger scale would be mostly zeros. */
const LARGEST_SCALE = 10_000;

/** A value that is sound, but that JavaScript cannot be given. */
export class UnreadableFieldError extends Error {
  /** From the row inwards. */
  readonly fields: string[] = [];
}

export function decoderFor(root: AvroType, { longs, columns }: AvroOptions, calendar: Calendar): Decode {
  const decoders = new Decoders(longs, calendar);
  return columns ? columnsDecoder(root as RecordType, columns, decoders) : decoders.of(root);
}

class Decoders {
  readonly #longs: AvroOptions['longs'];
  /** Without one, dates are left as the integers that they are stored as. */
  readonly #calendar: Calendar | undefined;
  readonly #records = new Map<AvroType, Decode>();

  constructor(longs: AvroOptions['longs'], calendar: Calendar | undefined) {
    this.#longs = longs;
    this.#calendar = calendar;
  }

  of(type: AvroType): Decode {
    switch (type.kind) {
      case 'null':
        return () => null;
      case 'boolean':
        return (cursor) => choose([false, true], cursor.byte());
      case 'int':
        return readInt;
      case 'long':
        return (cursor) => fromLong(readLong(cursor), this.#longs);
      case 'float':
        return (cursor) => cursor.bytes.readFloatLE(cursor.advance(4));
      case 'double':
        return (cursor) => cursor.bytes.readDoubleLE(cursor.advance(8));
      case 'string':
        return (cursor) => cursor.text(readInt(cursor));
      case 'bytes':
        return (cursor) => cursor.copy(readInt(cursor));
      case 'fixed':
        return (cursor) => cursor.copy(type.size);
      case 'uuid':
        return (cursor) => formatUuid(cursor.view(type.size));
      case 'enum':
        return (cursor) => choose(type.symbols, readInt(cursor));
      case 'date':
      case 'timestamp':
        return this.#calendar ? dateDecoder(type, this.#calendar) : readLong;
      case 'decimal':
        return (cursor) => fromDecimal(cursor.view(type.size ?? readInt(cursor)), type);
      case 'big-decimal':
        return readBigDecimal;
      case 'array':
        return arrayDecoder(this.of(type.items));
      case 'map':
        return mapDecoder(this.of(type.values));
      case 'union':
        return unionDecoder(type.branches.map((branch) => this.of(branch)));
      case 'record':
        return this.#records.get(type) ?? this.#record(type);
    }
  }

  #record(type: RecordType): Decode {
    const names = type.fields.map((field) => field.name);
    const fields: Decode[] = [];
    const decode = recordDecoder(names, names, fields);
    this.#records.set(type, decode);
    for (const field of type.fields) fields.push(this.of(field.type));
    return decode;
  }
}

/** Gives only the chosen fields, and null for those that the file lacks. The others cannot fail on their dates. */
function columnsDecoder({ fields }: RecordType, columns: readonly string[], decoders: Decoders): Decode {
  const passers = new Decoders('auto', undefined);
  const names = fields.map(({ name }) => (columns.includes(name) ? name : undefined));
  const decodes = fields.map(({ type }, i) => (names[i] === undefined ? passers : decoders).of(type));
  return recordDecoder(columns, names, decodes);
}

/** Decodes a record's fields in order. A field that has no name is read and dropped. */
function recordDecoder(keys: readonly string[], names: readonly (string | undefined)[], fields: Decode[]): Decode {
  // Copying a template gives every row the same shape, and makes even `__proto__` an ordinary field.
  const template: Fields = Object.fromEntries(keys.map((key) => [key, null]));
  return (cursor) => {
    const record = { ...template };
    let i = 0;
    try {
      for (; i < names.length; i++) {
        const name = names[i];
        const value = fields[i](cursor);
        if (name !== undefined) record[name] = value;
      }
    } catch (error) {
      if (error instanceof UnreadableFieldError) error.fields.unshift(names[i]!);
      throw error;
    }
    return record;
  };
}

function dateDecoder(type: AvroType & { kind: 'date' | 'timestamp' }, calendar: Calendar): Decode {
  function millisecondsOf(stored: number | bigint): number {
    if (type.kind === 'date') return millisecondsOfDate(Number(stored), calendar);
    const ticks = BigInt(stored);
    const roundedDown = ticks / type.ticksPerMillisecond - (ticks % type.ticksPerMillisecond < 0n ? 1n : 0n);
    // Spark never stores a timestamp with no zone in its legacy calendar.
    return millisecondsOfTimestamp(Number(roundedDown), type.isLocal ? GREGORIAN : calendar);
  }
  return (cursor) => {
    try {
      return new Date(millisecondsOf(readLong(cursor)));
    } catch (error) {
      throw error instanceof UnreadableValueError ? new UnreadableFieldError(error.message) : error;
    }
  };
}

/** Reads a `big-decimal`, whose bytes hold the unscaled value, as bytes again, and then the scale. */
function readBigDecimal(cursor: ByteCursor): unknown {
  const inner = new ByteCursor(cursor.view(readInt(cursor)));
  const unscaled = inner.view(readInt(inner));
  const scale = readInt(inner);
  if (Math.abs(scale) > LARGEST_SCALE) throw new UnreadableFieldError(`a decimal has the scale ${scale}`);
  const text = fromDecimal(unscaled, { precision: Infinity, scale: Math.max(scale, 0) });
  return scale >= 0 || text === '0' ? text : `${text}${'0'.repeat(-scale)}`;
}

function arrayDecoder(decodeItem: Decode): Decode {
  return (cursor) => {
    const items: unknown[] = [];
    forEachItem(cursor, () => items.push(decodeItem(cursor)));
    return items;
  };
}

function mapDecoder(decodeValue: Decode): Decode {
  return (cursor) => {
    const entries: [string, unknown][] = [];
    forEachItem(cursor, () => entries.push([cursor.text(readInt(cursor)), decodeValue(cursor)]));
    return Object.fromEntries(entries);
  };
}

function unionDecoder(branches: Decode[]): Decode {
  return (cursor) => choose(branches, readInt(cursor))(cursor);
}

function choose<T>(choices: readonly T[], index: number): T {
  if (index < 0 || index >= choices.length) throw new DamageError(`a value is choice ${index} of ${choices.length}`);
  return choices[index];
}
