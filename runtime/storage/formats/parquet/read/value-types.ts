// Which JavaScript value each Parquet type gives.
import { wkbToGeojson } from 'hyparquet/src/wkb.js';
import { dataViewOf } from '../../../../common/bytes.ts';
import { messageOf } from '../../../../common/errors.ts';
import {
  type Calendar,
  DAY_MS,
  millisecondsOfDate,
  millisecondsOfTimestamp,
  UnreadableValueError,
} from '../../../binary/calendar.ts';
import { type DecimalType, EXACT_DIGITS, formatUuid, fromDecimal, fromLong } from '../../../binary/numbers.ts';
import { parseJson } from '../../json/parse.ts';
import type { LongOptions } from '../../../model/options.ts';
import type { Annotation, PhysicalType, SchemaNode } from './footer.ts';
import { type PlainValues, type Spans, strictText, textOf } from './plain-values.ts';
import type { LeafView, Values } from './views.ts';

export interface ValueType {
  /** A `date` is decoded as its milliseconds. An `object` is decoded as bytes, which `make` turns into the value. */
  readonly kind: 'number' | 'boolean' | 'string' | 'date' | 'object';
  readonly decode: (plain: PlainValues, count: number) => LeafView;
  /** Runs for each row, so that rows never share an object through the dictionary. */
  readonly make?: (bytes: Buffer) => unknown;
  /**
   * How the stored values sort, if the decoded ones sort the same way. Statistics are of no use otherwise.
   * `signed` is the only order that the older fields of the statistics can be trusted for.
   */
  readonly order?: 'signed' | 'unsigned' | 'float' | 'utf8';
}

export interface ValueOptions {
  readonly longs: LongOptions['longs'];
  readonly calendar: Calendar;
  readonly int96Calendar: Calendar;
}

const WORD = 2 ** 32;
const JULIAN_DAY_OF_1970 = 2_440_588;

const WIDTHS: Partial<Record<PhysicalType, number>> = { int32: 4, float: 4, int64: 8, double: 8, int96: 12 };

/** The bytes of one value, or 0 for booleans and byte strings. */
export function widthOf({ type, fixedLength }: NonNullable<SchemaNode['column']>): number {
  return type === 'fixed' ? fixedLength : (WIDTHS[type] ?? 0);
}

/**
 * How a column's values are decoded. An annotation that does not suit the physical type is ignored, as the format says
 * of unknown ones.
 */
export function valueTypeOf({ column, annotation }: SchemaNode, options: ValueOptions): ValueType {
  switch (column!.type) {
    case 'boolean':
      return typeOf('boolean', (plain, count) => plain.booleans(count));
    case 'float':
      return typeOf('number', (plain, count) => new Float32Array(plain.aligned(count, 4)), 'float');
    case 'double':
      return typeOf('number', (plain, count) => new Float64Array(plain.aligned(count, 8)), 'float');
    case 'int32':
      return int32Type(annotation, options);
    case 'int64':
      return int64Type(annotation, options);
    case 'int96':
      return typeOf('date', (plain, count) => int96Timestamps(plain.view(count, 12), options.int96Calendar));
    case 'bytes':
      return bytesType(annotation, undefined);
    case 'fixed':
      return bytesType(annotation, column!.fixedLength);
  }
}

function typeOf(
  kind: ValueType['kind'],
  decode: (plain: PlainValues, count: number) => Values,
  order?: ValueType['order'],
): ValueType {
  return { kind, decode: (plain, count) => ({ kind: 'values', values: decode(plain, count) }), order };
}

function int32Type(annotation: Annotation, { calendar }: ValueOptions): ValueType {
  const integers = (plain: PlainValues, count: number): Int32Array => new Int32Array(plain.aligned(count, 4));
  switch (annotation.kind) {
    case 'unsigned':
      return typeOf('number', (plain, count) => new Uint32Array(plain.aligned(count, 4)), 'unsigned');
    case 'decimal':
      return decimalType(annotation, integers, 'signed');
    case 'date':
      return typeOf(
        'date',
        (plain, count) => dates(plain.view(count, 4), calendar),
        calendar.julianDates ? undefined : 'signed',
      );
    default:
      return typeOf('number', integers, 'signed');
  }
}

function int64Type(annotation: Annotation, { calendar, longs }: ValueOptions): ValueType {
  if (annotation.kind === 'decimal') {
    return decimalType(annotation, (plain, count) => narrowestLongs(plain.view(count, 8), true), 'signed');
  }
  if (annotation.kind === 'timestamp') {
    return typeOf(
      'date',
      (plain, count) => timestamps(plain.view(count, 8), annotation.ticksPerMillisecond, calendar),
      calendar.julianTimestamps ? undefined : 'signed',
    );
  }
  const isSigned = annotation.kind !== 'unsigned';
  const decode = longs === 'bigint' ? bigints : narrowestLongs;
  return typeOf('number', (plain, count) => decode(plain.view(count, 8), isSigned), isSigned ? 'signed' : 'unsigned');
}

function bytesType(annotation: Annotation, fixedLength: number | undefined): ValueType {
  const each =
    (convert: (bytes: Buffer) => unknown) =>
    (plain: PlainValues, count: number): unknown[] => {
      const { bytes, starts, ends } = plain.spans(count, fixedLength);
      return Array.from(starts, (start, i) => convert(bytes.subarray(start, ends[i])));
    };
  const objects = (make: (bytes: Buffer) => unknown): ValueType => ({
    ...typeOf(
      'object',
      each((bytes) => bytes),
    ),
    make,
  });

  const { kind } = annotation;
  if (kind === 'string') {
    return { kind: 'string', decode: (plain, count) => textOf(plain.spans(count, fixedLength)), order: 'utf8' };
  }
  // Several writers have compared such decimals as unsigned bytes, so they get no order.
  if (kind === 'decimal') return decimalType(annotation, (plain, count) => bigEndian(plain.spans(count, fixedLength)));
  if (kind === 'json') return objects((bytes) => parseJson(strictText(bytes)));
  if (kind === 'geometry') return objects(geometry);
  if (kind === 'interval' && fixedLength === 12) return objects(interval);
  if (kind === 'uuid' && fixedLength === 16) return typeOf('string', each(formatUuid));
  if (kind === 'float16' && fixedLength === 2) return typeOf('number', each(float16));
  return objects((bytes) => Buffer.from(bytes));
}

/**
 * Decodes 64-bit integers into the array that makes the cheapest values: small integers, else doubles, else a mix with
 * `bigint`s.
 */
function narrowestLongs(view: DataView, isSigned: boolean): Values {
  const count = view.byteLength / 8;
  const small = new Int32Array(count);
  let i = 0;
  for (; i < count; i++) {
    const low = view.getInt32(8 * i, true);
    if (view.getInt32(8 * i + 4, true) !== low >> 31 || (low < 0 && !isSigned)) break;
    small[i] = low;
  }
  if (i === count) return small;

  const safe = new Float64Array(count);
  for (i = 0; i < count; i++) {
    const high = isSigned ? view.getInt32(8 * i + 4, true) : view.getUint32(8 * i + 4, true);
    safe[i] = high * WORD + view.getUint32(8 * i, true);
    if (Math.abs(safe[i]) > Number.MAX_SAFE_INTEGER) break;
  }
  return i === count ? safe : bigints(view, isSigned).map((value) => fromLong(value, 'auto'));
}

function bigints(view: DataView, isSigned: boolean): bigint[] {
  const values = new Array<bigint>(view.byteLength / 8);
  for (let i = 0; i < values.length; i++) {
    values[i] = isSigned ? view.getBigInt64(8 * i, true) : view.getBigUint64(8 * i, true);
  }
  return values;
}

/** Two's complement integers of any length. */
function bigEndian({ bytes, starts, ends }: Spans): (number | bigint)[] {
  const values = new Array<number | bigint>(starts.length);
  for (let i = 0; i < values.length; i++) {
    const start = starts[i];
    const end = ends[i];
    let value = start < end && bytes[start] >= 0x80 ? -1 : 0;
    for (let offset = start; offset < end; offset++) value = value * 256 + bytes[offset];
    // Near the limit, the product may have been rounded before the last byte was added.
    values[i] =
      Math.abs(value) < 2 ** 52
        ? value
        : BigInt.asIntN(8 * (end - start), BigInt(`0x${bytes.toString('hex', start, end)}`));
  }
  return values;
}

function decimalType(
  type: DecimalType,
  unscaled: (plain: PlainValues, count: number) => Values,
  order?: ValueType['order'],
): ValueType {
  const read = unscaled as (plain: PlainValues, count: number) => ArrayLike<number | bigint>;
  if (type.precision > EXACT_DIGITS) {
    return typeOf('string', (plain, count) => Array.from(read(plain, count), (value) => fromDecimal(value, type)));
  }
  return typeOf('number', (plain, count) => scaled(read(plain, count), type), order);
}

/**
 * Divides decimals by their scale. Both operands are exact, so the quotient is the double that is nearest to the
 * decimal.
 */
function scaled(unscaled: ArrayLike<number | bigint>, { precision, scale }: DecimalType): Float64Array {
  if (scale < 0 || scale > 22) throw new UnreadableValueError(`DECIMAL(${precision}, ${scale}) is not a valid type`);
  const divisor = Number(`1e${scale}`);
  const values = new Float64Array(unscaled.length);
  for (let i = 0; i < values.length; i++) {
    const value = unscaled[i];
    if (typeof value !== 'number' || Math.abs(value) >= 10 ** EXACT_DIGITS) {
      throw new UnreadableValueError(`a value has more digits than its type, DECIMAL(${precision}, ${scale}), allows`);
    }
    values[i] = value / divisor;
  }
  return values;
}

function dates(view: DataView, calendar: Calendar): Float64Array {
  const values = new Float64Array(view.byteLength / 4);
  for (let i = 0; i < values.length; i++) values[i] = millisecondsOfDate(view.getInt32(4 * i, true), calendar);
  return values;
}

function timestamps(view: DataView, ticksPerMillisecond: number, calendar: Calendar): Float64Array {
  const values = new Float64Array(view.byteLength / 8);
  for (let i = 0; i < values.length; i++) {
    values[i] = millisecondsOfTimestamp(divideLong(view, 8 * i, ticksPerMillisecond), calendar);
  }
  return values;
}

/** Decodes INT96 timestamps. Each is the nanoseconds of a day, and then its Julian day number. */
function int96Timestamps(view: DataView, calendar: Calendar): Float64Array {
  const values = new Float64Array(view.byteLength / 12);
  for (let i = 0; i < values.length; i++) {
    const days = view.getInt32(12 * i + 8, true) - JULIAN_DAY_OF_1970;
    values[i] = millisecondsOfTimestamp(days * DAY_MS + divideLong(view, 12 * i, 1_000_000), calendar);
  }
  return values;
}

/**
 * Divides a 64-bit integer, and rounds down. It goes a word at a time, which is exact for a divisor of up to a million.
 */
export function divideLong(view: DataView, offset: number, divisor: number): number {
  const high = view.getInt32(offset + 4, true);
  const quotient = Math.floor(high / divisor);
  const rest = (high - quotient * divisor) * WORD + view.getUint32(offset, true);
  return quotient * WORD + Math.floor(rest / divisor);
}

function float16(bytes: Buffer): number {
  const bits = bytes.readUInt16LE();
  const sign = bits >> 15 === 1 ? -1 : 1;
  const exponent = (bits >> 10) & 0x1f;
  const fraction = (bits & 0x3ff) / 1024;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return exponent === 0 ? sign * fraction * 2 ** -14 : sign * (1 + fraction) * 2 ** (exponent - 15);
}

function interval(bytes: Buffer): object {
  return { months: bytes.readUInt32LE(0), days: bytes.readUInt32LE(4), milliseconds: bytes.readUInt32LE(8) };
}

function geometry(bytes: Buffer): unknown {
  try {
    return wkbToGeojson({ view: dataViewOf(bytes), offset: 0 });
  } catch (error) {
    // A RangeError is a read past the end. Any other is for a kind of shape, such as a curve, that GeoJSON lacks.
    throw error instanceof RangeError
      ? error
      : new UnreadableValueError(`a geometry has no GeoJSON form (${messageOf(error)})`);
  }
}
