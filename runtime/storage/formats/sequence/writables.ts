import type { ByteSink } from '../../binary/byte-sink.ts';
import type { ByteCursor } from '../../binary/cursor.ts';
import { readText, readVInt, readVLong, writeText, writeVLong } from '../../binary/hadoop-io.ts';
import { fitsInteger, fromLong } from '../../binary/numbers.ts';
import type { LongOptions, WritableName, WritableValue } from '../../model/options.ts';

export const WRITABLE_PACKAGE = 'org.apache.hadoop.io.';

export interface Writable {
  accepts(value: unknown): boolean;
  read(cursor: ByteCursor, longs: LongOptions['longs']): WritableValue;
  /** Writes a value that `accepts` has passed. */
  write(sink: ByteSink, value: never): void;
}

function integer(size: number): Writable {
  return {
    accepts: (value) => fitsInteger(value, size * 8),
    read: (cursor) => cursor.bytes.readIntBE(cursor.advance(size), size),
    write(sink, value: number | bigint) {
      const index = sink.reserve(size);
      sink.bytes.writeIntBE(Number(value), index, size);
    },
  };
}

export const WRITABLES: Record<WritableName, Writable> = {
  Text: { accepts: (value) => typeof value === 'string', read: readText, write: writeText },
  BytesWritable: {
    accepts: (value) => value instanceof Uint8Array,
    read: (cursor) => cursor.copy(cursor.int32()),
    write(sink, value: Uint8Array) {
      sink.int32(value.length);
      sink.append(value);
    },
  },
  BooleanWritable: {
    accepts: (value) => typeof value === 'boolean',
    read: (cursor) => cursor.byte() !== 0,
    write: (sink, value: boolean) => sink.byte(Number(value)),
  },
  ByteWritable: integer(1),
  ShortWritable: integer(2),
  IntWritable: integer(4),
  LongWritable: {
    accepts: (value) => fitsInteger(value, 64),
    read: (cursor, longs) => fromLong(cursor.bytes.readBigInt64BE(cursor.advance(8)), longs),
    write(sink, value: number | bigint) {
      const index = sink.reserve(8);
      sink.bytes.writeBigInt64BE(BigInt(value), index);
    },
  },
  VIntWritable: { accepts: (value) => fitsInteger(value, 32), read: readVInt, write: writeVLong },
  VLongWritable: {
    accepts: (value) => fitsInteger(value, 64),
    read: (cursor, longs) => fromLong(readVLong(cursor), longs),
    write: writeVLong,
  },
  FloatWritable: {
    accepts: (value) => typeof value === 'number',
    read: (cursor) => cursor.bytes.readFloatBE(cursor.advance(4)),
    write(sink, value: number) {
      const index = sink.reserve(4);
      sink.bytes.writeFloatBE(value, index);
    },
  },
  DoubleWritable: {
    accepts: (value) => typeof value === 'number',
    read: (cursor) => cursor.bytes.readDoubleBE(cursor.advance(8)),
    write(sink, value: number) {
      const index = sink.reserve(8);
      sink.bytes.writeDoubleBE(value, index);
    },
  },
  NullWritable: { accepts: (value) => value === null || value === undefined, read: () => null, write: () => undefined },
};

/**
 * The types that are tried for a file's first key and value. They go by JavaScript type alone, so that a partition that
 * happens to start with a whole number is like the others.
 */
const DEFAULTS: WritableName[] = [
  'Text',
  'DoubleWritable',
  'LongWritable',
  'BooleanWritable',
  'BytesWritable',
  'NullWritable',
];

export function writableFor(value: unknown): WritableName | undefined {
  return DEFAULTS.find((name) => WRITABLES[name].accepts(value));
}
