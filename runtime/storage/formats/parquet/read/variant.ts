// A VARIANT is a self-describing binary value (VariantEncoding.md in parquet-format). A writer may move parts of it
// into ordinary columns named typed_value (VariantShredding.md).
import { dataViewOf } from '../../../../common/bytes.ts';
import {
  GREGORIAN,
  millisecondsOfDate,
  millisecondsOfTimestamp,
  UnreadableValueError,
} from '../../../binary/calendar.ts';
import { EXACT_DIGITS, formatUuid, fromDecimal, fromLong } from '../../../binary/numbers.ts';
import { strictText } from './plain-values.ts';
import type { Shape, StructShape } from './shapes.ts';
import { divideLong, type ValueOptions } from './value-types.ts';
import { setOwn } from './views.ts';

/** A value as its columns hold it. */
interface Stored {
  readonly metadata?: Buffer;
  readonly value?: Buffer | null;
  readonly typed_value?: unknown;
}

interface Context {
  /** The names of objects' fields. */
  readonly nameOf: (id: number) => string;
  readonly options: ValueOptions;
}

const SHORT_STRING = 1;
const OBJECT = 2;
const ARRAY = 3;

export function readVariant(stored: unknown, shape: StructShape, options: ValueOptions): unknown {
  const { metadata } = stored as Stored;
  if (!metadata) throw new Error('a VARIANT has no metadata');
  return rebuild(stored as Stored, shape, { nameOf: namesIn(metadata), options }) ?? null;
}

function namesIn(metadata: Buffer): Context['nameOf'] {
  const version = metadata[0] & 0x0f;
  if (version !== 1) throw new UnreadableValueError(`a VARIANT has version ${version}, which Hibana does not support`);
  const width = (metadata[0] >> 6) + 1;
  const numberAt = (index: number): number => metadata.readUIntLE(1 + index * width, width);
  const count = numberAt(0);
  const start = 1 + (count + 2) * width;
  return (id) => {
    if (id >= count) throw new Error('a VARIANT names a field that its metadata lacks');
    return strictText(slice(metadata, start + numberAt(id + 1), numberAt(id + 2) - numberAt(id + 1)));
  };
}

/**
 * Puts a value together from its binary part and its typed columns. Undefined means that an object lacks this field.
 */
function rebuild(stored: Stored | null, group: Shape, context: Context): unknown {
  const binary = stored?.value ? decode(stored.value, 0, context) : undefined;
  const typed = stored?.typed_value;
  if (typed === undefined || typed === null) return binary;

  const { fields } = present(group) as StructShape;
  const shape = present(fields.find(({ name }) => name === 'typed_value')!.shape);
  if (shape.kind === 'list') return (typed as Stored[]).map((item) => rebuild(item, shape.inner, context) ?? null);
  if (shape.kind === 'leaf') return shape.isDecimal && typeof typed === 'string' ? numberIfExact(typed) : typed;
  if (shape.kind !== 'struct')
    throw new UnreadableValueError('a VARIANT is split into columns of a kind that it cannot hold');

  // The binary value holds the fields that have no columns.
  const object = binary ?? {};
  if (Object.getPrototypeOf(object) !== Object.prototype) throw new Error('a VARIANT is both an object and not one');
  for (const field of shape.fields) {
    const value = rebuild((typed as Record<string, Stored | null>)[field.name], field.shape, context);
    if (value !== undefined) setOwn(object, field.name, value);
  }
  return object;
}

function present(shape: Shape): Shape {
  return shape.kind === 'optional' ? shape.inner : shape;
}

function decode(bytes: Buffer, offset: number, context: Context): unknown {
  const first = bytes.readUInt8(offset);
  const header = first >> 2;
  switch (first & 3) {
    case SHORT_STRING:
      return strictText(slice(bytes, offset + 1, header));
    case OBJECT:
      return decodeObject(bytes, offset + 1, header, context);
    case ARRAY:
      return decodeArray(bytes, offset + 1, header, context);
    default:
      return decodePrimitive(bytes, offset + 1, header, context.options);
  }
}

function decodeObject(bytes: Buffer, offset: number, header: number, context: Context): object {
  const offsetWidth = (header & 3) + 1;
  const idWidth = ((header >> 2) & 3) + 1;
  const countWidth = header & 16 ? 4 : 1;
  const count = bytes.readUIntLE(offset, countWidth);
  const ids = offset + countWidth;
  const offsets = ids + count * idWidth;
  const values = offsets + (count + 1) * offsetWidth;
  const object = {};
  for (let i = 0; i < count; i++) {
    const value = decode(bytes, values + bytes.readUIntLE(offsets + i * offsetWidth, offsetWidth), context);
    setOwn(object, context.nameOf(bytes.readUIntLE(ids + i * idWidth, idWidth)), value);
  }
  return object;
}

function decodeArray(bytes: Buffer, offset: number, header: number, context: Context): unknown[] {
  const offsetWidth = (header & 3) + 1;
  const countWidth = header & 4 ? 4 : 1;
  const count = bytes.readUIntLE(offset, countWidth);
  const offsets = offset + countWidth;
  const values = offsets + (count + 1) * offsetWidth;
  const items: unknown[] = [];
  for (let i = 0; i < count; i++) {
    items.push(decode(bytes, values + bytes.readUIntLE(offsets + i * offsetWidth, offsetWidth), context));
  }
  return items;
}

function decodePrimitive(bytes: Buffer, offset: number, type: number, { longs }: ValueOptions): unknown {
  switch (type) {
    case 0:
      return null;
    case 1:
    case 2:
      return type === 1;
    case 3:
    case 4:
    case 5:
      return bytes.readIntLE(offset, 2 ** (type - 3));
    case 6:
    case 17:
      return fromLong(bytes.readBigInt64LE(offset), longs);
    case 7:
      return bytes.readDoubleLE(offset);
    case 8:
    case 9:
    case 10: {
      const bigEndian = Buffer.from(slice(bytes, offset + 1, 4 * 2 ** (type - 8))).reverse();
      return numberIfExact(fromDecimal(bigEndian, { precision: Infinity, scale: bytes[offset] }) as string);
    }
    case 11:
      return new Date(millisecondsOfDate(bytes.readInt32LE(offset), GREGORIAN));
    case 12:
    case 13:
      return timestamp(slice(bytes, offset, 8), 1000);
    case 14:
      return bytes.readFloatLE(offset);
    case 15:
      return Buffer.from(slice(bytes, offset + 4, bytes.readUInt32LE(offset)));
    case 16:
      return strictText(slice(bytes, offset + 4, bytes.readUInt32LE(offset)));
    case 18:
    case 19:
      return timestamp(slice(bytes, offset, 8), 1_000_000);
    case 20:
      return formatUuid(slice(bytes, offset, 16));
    default:
      throw new UnreadableValueError(`a VARIANT holds a value of type ${type}, which Hibana does not support`);
  }
}

/** A decimal as a `number`, if that is exact. In a VARIANT it has no declared precision, so its own digits decide. */
function numberIfExact(decimal: string): number | string {
  return decimal.replace(/^[-0.]*|\./g, '').length <= EXACT_DIGITS ? Number(decimal) : decimal;
}

function timestamp(bytes: Buffer, ticksPerMillisecond: number): Date {
  return new Date(millisecondsOfTimestamp(divideLong(dataViewOf(bytes), 0, ticksPerMillisecond), GREGORIAN));
}

function slice(bytes: Buffer, start: number, length: number): Buffer {
  if (length < 0 || start + length > bytes.length) throw new Error('a VARIANT ends early');
  return bytes.subarray(start, start + length);
}
