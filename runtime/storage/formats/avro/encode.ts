import { DAY_MS } from '../../binary/calendar.ts';
import { ByteSink } from '../../binary/byte-sink.ts';
import { fitsInteger, toDecimal } from '../../binary/numbers.ts';
import { fieldOf, isRecord, itemsOf, Misfit } from '../../tables/values.ts';
import { valueOfDefault } from './defaults.ts';
import type { AvroType } from './schema.ts';
import { writeBytes, writeLong, writeString } from './wire.ts';

const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

type Entries = [key: string | number, item: unknown][];
type Kind<Name> = AvroType & { kind: Name };

/** Writes the value, or returns why it cannot, having perhaps written a part of it. */
export function encode(sink: ByteSink, type: AvroType, value: unknown, strict: boolean): Misfit | undefined {
  switch (type.kind) {
    case 'union':
      return encodeUnion(sink, type, value, strict);
    case 'record':
      return isRecord(value) ? encodeRecord(sink, type, value, strict) : mismatch(type, value);
    case 'array':
    case 'map': {
      const entries = type.kind === 'array' ? arrayEntries(value) : mapEntries(value);
      if (!entries) return mismatch(type, value);
      return encodeItems(sink, entries, type.kind === 'array' ? type.items : type.values, strict);
    }
    default:
      return encodeNumber(sink, type, value) || encodeOther(sink, type, value) ? undefined : mismatch(type, value);
  }
}

function encodeNumber(sink: ByteSink, type: AvroType, value: unknown): boolean {
  if ((type.kind === 'int' || type.kind === 'long') && fitsInteger(value, type.kind === 'int' ? 32 : 64)) {
    writeLong(sink, value);
  } else if ((type.kind === 'float' || type.kind === 'double') && typeof value === 'number') {
    if (type.kind === 'float' && Number.isFinite(value) && !Number.isFinite(Math.fround(value))) return false;
    const index = sink.reserve(type.kind === 'float' ? 4 : 8);
    if (type.kind === 'float') sink.bytes.writeFloatLE(value, index);
    else sink.bytes.writeDoubleLE(value, index);
  } else if (
    (type.kind === 'date' || type.kind === 'timestamp') &&
    fitsInteger(value, type.kind === 'date' ? 32 : 64)
  ) {
    writeLong(sink, value);
  } else {
    if (type.kind === 'big-decimal') return encodeBigDecimal(sink, value);
    return type.kind === 'decimal' && encodeDecimal(sink, type, value);
  }
  return true;
}

function encodeOther(sink: ByteSink, type: AvroType, value: unknown): boolean {
  if (typeof value === 'string') return encodeText(sink, type, value);
  if (value instanceof Date) return encodeDate(sink, type, value.getTime());
  if (value instanceof Uint8Array) {
    if (type.kind === 'bytes' || type.kind === 'big-decimal') writeBytes(sink, value);
    else if ((type.kind === 'fixed' || type.kind === 'uuid') && value.length === type.size) sink.append(value);
    else return false;
  } else if (type.kind === 'boolean' && typeof value === 'boolean') {
    sink.byte(Number(value));
  } else {
    return type.kind === 'null' && (value === null || value === undefined);
  }
  return true;
}

function encodeText(sink: ByteSink, type: AvroType, text: string): boolean {
  if (type.kind === 'string') writeString(sink, text);
  else if (type.kind === 'enum' && type.symbols.includes(text)) writeLong(sink, type.symbols.indexOf(text));
  else if (type.kind === 'uuid' && UUID.test(text)) sink.append(Buffer.from(text.replaceAll('-', ''), 'hex'));
  else return false;
  return true;
}

function encodeDate(sink: ByteSink, type: AvroType, time: number): boolean {
  if (Number.isNaN(time)) return false;
  if (type.kind === 'date') return encodeNumber(sink, type, Math.floor(time / DAY_MS));
  return type.kind === 'timestamp' && encodeNumber(sink, type, BigInt(time) * type.ticksPerMillisecond);
}

function encodeBigDecimal(sink: ByteSink, value: unknown): boolean {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint') return false;
  const [, fraction = '', exponent = '0'] = /(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/.exec(String(value))!;
  const scale = Math.max(0, fraction.length - Number(exponent));
  const inner = new ByteSink();
  if (!encodeDecimal(inner, { kind: 'decimal', precision: Infinity, scale }, value)) return false;
  writeLong(inner, scale);
  writeBytes(sink, inner.drain());
  return true;
}

function encodeDecimal(sink: ByteSink, type: Kind<'decimal'>, value: unknown): boolean {
  const unscaled = toDecimal(value, type);
  if (unscaled === undefined) return false;
  const size = type.size ?? Math.floor((unscaled < 0n ? ~unscaled : unscaled).toString(2).length / 8) + 1;
  if (!fitsInteger(unscaled, size * 8)) return false;
  const hex = BigInt.asUintN(size * 8, unscaled).toString(16);
  if (type.size === undefined) writeLong(sink, size);
  sink.append(Buffer.from(hex.padStart(size * 2, '0'), 'hex'));
  return true;
}

/** Takes the first branch that holds the whole value, or failing that, the first that holds it by leaving some out. */
function encodeUnion(sink: ByteSink, type: Kind<'union'>, value: unknown, strict: boolean): Misfit | undefined {
  const start = sink.length;
  const hasRivals =
    isRecord(value) && type.branches.filter(({ kind }) => kind === 'record' || kind === 'map').length > 1;
  const mayRound = type.branches.some((branch) => wouldRound(branch, value));
  let deepest: Misfit | undefined;
  for (const wholly of hasRivals || mayRound ? [true, false] : [false]) {
    for (const [index, branch] of type.branches.entries()) {
      if (wholly && wouldRound(branch, value)) continue;
      // Most unions are a null and one other type.
      if (branch.kind === 'null' && value !== null && value !== undefined) continue;
      writeLong(sink, index);
      const failure = encode(sink, branch, value, strict || wholly);
      if (!failure) return undefined;
      if (failure.path !== '') deepest = failure;
      sink.length = start;
    }
  }
  return deepest ?? mismatch(type, value);
}

function wouldRound({ kind }: AvroType, value: unknown): boolean {
  if (kind === 'float') return typeof value === 'number' && Math.fround(value) !== value;
  return kind === 'date' && value instanceof Date && value.getTime() % DAY_MS !== 0;
}

/** Writes the fields that the schema has. With `strict`, any other field of the value is a mismatch. */
function encodeRecord(
  sink: ByteSink,
  type: Kind<'record'>,
  record: Record<string, unknown>,
  strict: boolean,
): Misfit | undefined {
  let found = 0;
  for (const field of type.fields) {
    const given = fieldOf(record, field.name);
    if (strict && Object.hasOwn(record, field.name)) found++;
    const value = given === undefined ? valueOfDefault(field.type, field.default) : given;
    const failure = encode(sink, field.type, value, strict);
    if (failure) return failure.inField(field.name);
  }
  if (!strict || Object.keys(record).length <= found) return undefined;
  const extra = Object.keys(record).find((name) => !type.fields.some((field) => field.name === name))!;
  return new Misfit(record[extra], 'the schema has no such field').inField(extra);
}

function arrayEntries(value: unknown): Entries | undefined {
  const items = itemsOf(value);
  return items && Array.from(items, (item, index) => [index, item]);
}

function mapEntries(value: unknown): Entries | undefined {
  if (!(value instanceof Map)) return isRecord(value) ? Object.entries(value) : undefined;
  return [...value.keys()].every((key) => typeof key === 'string') ? ([...value] as Entries) : undefined;
}

function encodeItems(sink: ByteSink, entries: Entries, type: AvroType, strict: boolean): Misfit | undefined {
  if (entries.length > 0) writeLong(sink, entries.length);
  for (const [key, item] of entries) {
    if (typeof key === 'string') writeString(sink, key);
    const failure = encode(sink, type, item, strict);
    if (failure) return failure.atKey(key);
  }
  writeLong(sink, 0);
  return undefined;
}

function mismatch(type: AvroType, value: unknown): Misfit {
  const kinds = type.kind === 'union' ? type.branches.map(({ kind }) => kind) : [type.kind];
  return new Misfit(value, `the schema has ${kinds.join(' or ')}`);
}
