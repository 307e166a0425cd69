// How each type that holds no others is declared in a footer, and how its values are stored.
import { DAY_MS } from '../../../binary/calendar.ts';
import { fitsInteger, toDecimal, type DecimalType } from '../../../binary/numbers.ts';
import { toJson } from '../../json/stringify.ts';
import type { LeafName } from './column-type.ts';
import { ORDERS, type Order } from './statistics.ts';
import { ThriftByte, type ThriftStruct } from './thrift.ts';
import type { ValueBuffer } from './value-buffer.ts';

export const PHYSICAL = { boolean: 0, int32: 1, int64: 2, float: 4, double: 5, bytes: 6, fixed: 7 };
const CONVERTED = { utf8: 0, decimal: 5, date: 6, timestampMillis: 9, uint8: 11, int8: 15, json: 19 };
const LOGICAL = { string: 1, decimal: 5, date: 6, timestamp: 8, integer: 10, unknown: 11, json: 12 };

export interface LeafType {
  readonly physical: number;
  /** The bytes in a value. If it is 0, each value follows its length. */
  readonly width: number;
  readonly order?: Order;
  /** The fields of the footer's SchemaElement that say what the bytes mean. */
  readonly annotation?: ThriftStruct;
  /** What it takes, for messages. */
  readonly takes: string;
  /** Writes nothing and returns false if the type cannot hold the value. */
  readonly write: (output: ValueBuffer, value: unknown) => boolean;
}

/**
 * A column's annotation in both forms. Older readers know only the converted type, and newer ones prefer the logical
 * one.
 */
function annotated(converted: number | undefined, logical: number, details: ThriftStruct = {}): ThriftStruct {
  return { 6: converted, 10: { [logical]: details } };
}

function integer(bits: 8 | 16 | 32 | 64, isSigned: boolean): LeafType {
  const least = isSigned ? -(2n ** BigInt(bits - 1)) : 0n;
  const greatest = least + 2n ** BigInt(bits) - 1n;
  const leastNumber = Math.max(Number(least), Number.MIN_SAFE_INTEGER);
  const greatestNumber = Math.min(Number(greatest), Number.MAX_SAFE_INTEGER);
  const converted = (isSigned ? CONVERTED.int8 : CONVERTED.uint8) + Math.log2(bits / 8);
  const isLong = bits === 64;
  return {
    physical: isLong ? PHYSICAL.int64 : PHYSICAL.int32,
    width: isLong ? 8 : 4,
    order: ORDERS[`${isSigned ? '' : 'u'}int${isLong ? 64 : 32}`],
    annotation:
      isSigned && bits >= 32
        ? undefined
        : annotated(converted, LOGICAL.integer, { 1: new ThriftByte(bits), 2: isSigned }),
    takes: `a whole number from ${least} to ${greatest}${isLong ? ', as a bigint past 2⁵³' : ''}`,
    write(output, value) {
      if (typeof value === 'number') {
        if (!Number.isInteger(value) || value < leastNumber || value > greatestNumber) return false;
        if (isLong) output.int64(value);
        else output.int32(value);
        return true;
      }
      if (typeof value !== 'bigint' || value < least || value > greatest) return false;
      if (isLong) output.bigInt64(value);
      else output.int32(Number(value));
      return true;
    },
  };
}

function timestamp(isUtc: boolean): LeafType {
  const milliseconds = { 1: {} };
  return {
    physical: PHYSICAL.int64,
    width: 8,
    order: ORDERS.int64,
    annotation: annotated(CONVERTED.timestampMillis, LOGICAL.timestamp, { 1: isUtc, 2: milliseconds }),
    takes: 'a valid Date',
    write(output, value) {
      const time = value instanceof Date ? value.getTime() : NaN;
      if (Number.isNaN(time)) return false;
      output.int64(time);
      return true;
    },
  };
}

export const LEAF_TYPES: Record<LeafName, LeafType> = {
  boolean: {
    physical: PHYSICAL.boolean,
    width: 1,
    order: ORDERS.boolean,
    takes: 'true or false',
    write(output, value) {
      if (typeof value !== 'boolean') return false;
      output.byte(value ? 1 : 0);
      return true;
    },
  },
  tinyint: integer(8, true),
  smallint: integer(16, true),
  int: integer(32, true),
  bigint: integer(64, true),
  utinyint: integer(8, false),
  usmallint: integer(16, false),
  uint: integer(32, false),
  ubigint: integer(64, false),
  float: {
    physical: PHYSICAL.float,
    width: 4,
    order: ORDERS.float,
    takes: 'a number within ±3.4e38',
    write(output, value) {
      if (typeof value !== 'number' || Number.isFinite(Math.fround(value)) !== Number.isFinite(value)) return false;
      output.float(value);
      return true;
    },
  },
  double: {
    physical: PHYSICAL.double,
    width: 8,
    order: ORDERS.double,
    takes: 'a number',
    write(output, value) {
      if (typeof value === 'number') output.double(value);
      else if (fitsInteger(value, 54)) output.double(Number(value));
      else return false;
      return true;
    },
  },
  string: {
    physical: PHYSICAL.bytes,
    width: 0,
    order: ORDERS.bytes,
    annotation: annotated(CONVERTED.utf8, LOGICAL.string),
    takes: 'a string',
    write(output, value) {
      if (typeof value !== 'string') return false;
      output.text(value);
      return true;
    },
  },
  binary: {
    physical: PHYSICAL.bytes,
    width: 0,
    order: ORDERS.bytes,
    takes: 'a Uint8Array',
    write(output, value) {
      if (!(value instanceof Uint8Array)) return false;
      output.int32(value.length);
      output.append(value);
      return true;
    },
  },
  date: {
    physical: PHYSICAL.int32,
    width: 4,
    order: ORDERS.int32,
    annotation: annotated(CONVERTED.date, LOGICAL.date),
    takes: 'a Date at midnight UTC',
    write(output, value) {
      const days = value instanceof Date ? value.getTime() / DAY_MS : NaN;
      if (!Number.isInteger(days)) return false;
      output.int32(days);
      return true;
    },
  },
  timestamp: timestamp(true),
  timestamp_ntz: timestamp(false),
  json: {
    physical: PHYSICAL.bytes,
    width: 0,
    annotation: annotated(CONVERTED.json, LOGICAL.json),
    takes: 'a value that JSON can hold',
    write(output, value) {
      const text = jsonOrUndefined(value);
      if (text !== undefined) output.text(text);
      return text !== undefined;
    },
  },
  void: {
    physical: PHYSICAL.int32,
    width: 4,
    annotation: annotated(undefined, LOGICAL.unknown),
    takes: 'only null',
    write: () => false,
  },
};

function jsonOrUndefined(value: unknown): string | undefined {
  try {
    return toJson(value);
  } catch {
    return undefined;
  }
}

/** A decimal is stored as its digits without the point, in the smallest type that holds them all. */
export function decimalType(type: DecimalType): LeafType {
  const { precision, scale } = type;
  const annotation = {
    ...annotated(CONVERTED.decimal, LOGICAL.decimal, { 1: scale, 2: precision }),
    7: scale,
    8: precision,
  };
  const takes = `a number, a bigint or a string with at most ${precision - scale} digits before the point and ${scale} after it`;
  const writing =
    (store: (output: ValueBuffer, digits: bigint) => void): LeafType['write'] =>
    (output, value) => {
      const digits = toDecimal(value, type);
      if (digits !== undefined) store(output, digits);
      return digits !== undefined;
    };

  if (precision <= 9) {
    return { ...LEAF_TYPES.int, annotation, takes, write: writing((output, digits) => output.int32(Number(digits))) };
  }
  if (precision <= 18) {
    return { ...LEAF_TYPES.bigint, annotation, takes, write: writing((output, digits) => output.bigInt64(digits)) };
  }
  const width = Math.ceil((precision * Math.log2(10) + 1) / 8);
  const write = writing((output, digits) => {
    const hex = BigInt.asUintN(8 * width, digits).toString(16);
    output.append(Buffer.from(hex.padStart(2 * width, '0'), 'hex'));
  });
  return { physical: PHYSICAL.fixed, width, order: ORDERS.signedBytes, annotation, takes, write };
}
