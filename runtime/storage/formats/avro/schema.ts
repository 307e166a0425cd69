import type { DecimalType } from '../../binary/numbers.ts';
import { DamageError } from '../../model/errors.ts';

export const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const;
export const AVRO_NAME = /^[A-Za-z_]\w*$/;

const UUID_BYTES = 16;

/** A schema with its names resolved. A record that refers to itself makes a cycle. A `name` is a full one. */
export type AvroType =
  | { kind: (typeof PRIMITIVES)[number] }
  | { kind: 'fixed' | 'uuid'; name: string; size: number }
  | { kind: 'enum'; name: string; symbols: string[]; default?: string }
  | { kind: 'array'; items: AvroType }
  | { kind: 'map'; values: AvroType }
  | { kind: 'union'; branches: AvroType[] }
  | { kind: 'record'; name: string; fields: AvroField[] }
  /** Days since 1970. */
  | { kind: 'date' }
  /** Ticks since 1970. */
  | { kind: 'timestamp'; ticksPerMillisecond: bigint; isLocal: boolean }
  /** In a `fixed` if it has a size, and otherwise in `bytes`. */
  | ({ kind: 'decimal'; name?: string; size?: number } & DecimalType)
  /** Each value has its own scale. */
  | { kind: 'big-decimal' };

export interface AvroField {
  name: string;
  type: AvroType;
  /** As the schema's JSON has it. */
  default?: unknown;
  order?: unknown;
}

interface Declaration {
  type: unknown;
  name?: string;
  namespace?: string;
  fields?: { name: string; type: unknown; default?: unknown }[];
  symbols?: string[];
  default?: string;
  items?: unknown;
  values?: unknown;
  size?: number;
  logicalType?: string;
  precision?: number;
  scale?: number;
}

export class InvalidSchemaError extends DamageError {
  readonly reason: string;

  constructor(reason: string) {
    super(`the Avro schema is not valid: ${reason}`);
    this.reason = reason;
  }
}

const TICKS_PER_MILLISECOND: Record<string, bigint> = { millis: 1n, micros: 1000n, nanos: 1_000_000n };

/**
 * Turns a schema's JSON into a type. It checks only what decoding needs, since writers have long put in files what
 * strict parsers refuse.
 */
export function resolveSchema(schema: unknown, namespace = '', named = new Map<string, AvroType>()): AvroType {
  if (Array.isArray(schema)) {
    return { kind: 'union', branches: schema.map((branch) => resolveSchema(branch, namespace, named)) };
  }
  if (typeof schema === 'string') {
    const primitive = PRIMITIVES.find((kind) => kind === schema);
    if (primitive) return { kind: primitive };
    return named.get(fullNameOf(schema, namespace)) ?? named.get(schema) ?? invalid(`it has no type named "${schema}"`);
  }
  if (typeof schema !== 'object' || schema === null) return invalid('a type is missing');

  const declaration = schema as Declaration;
  switch (declaration.type) {
    case 'array':
      return { kind: 'array', items: resolveSchema(declaration.items, namespace, named) };
    case 'map':
      return { kind: 'map', values: resolveSchema(declaration.values, namespace, named) };
    case 'record':
    case 'error':
    case 'enum':
    case 'fixed':
      return resolveNamed(declaration, namespace, named);
    default:
      return withLogicalType(resolveSchema(declaration.type, namespace, named), declaration);
  }
}

/** A name with its namespace. A name that starts with a dot has none. */
function fullNameOf(name: string, namespace: string): string {
  return name.includes('.') || namespace === '' ? name.replace(/^\./, '') : `${namespace}.${name}`;
}

function resolveNamed(declaration: Declaration, enclosing: string, named: Map<string, AvroType>): AvroType {
  const { fields, symbols, size } = declaration;
  if (typeof declaration.name !== 'string') return invalid('a record, an enum or a fixed has no name');
  const name = fullNameOf(declaration.name, declaration.namespace ?? enclosing);
  const define = <T extends AvroType>(type: T): T => {
    named.set(name, type);
    return type;
  };

  if (declaration.type === 'enum') {
    if (!Array.isArray(symbols)) return invalid(`the enum "${name}" has no symbols`);
    return define({ kind: 'enum', name, symbols, default: declaration.default });
  }
  if (declaration.type === 'fixed') {
    if (!Number.isInteger(size) || size! < 0) return invalid(`the fixed "${name}" has no size`);
    return define(withLogicalType({ kind: 'fixed', name, size: size! }, declaration));
  }
  if (!Array.isArray(fields)) return invalid(`the record "${name}" has no list of fields`);
  const record = define({ kind: 'record', name, fields: [] as AvroField[] });
  const namespace = name.slice(0, Math.max(0, name.lastIndexOf('.')));
  const fieldNames = new Set<string>();
  for (const field of fields) {
    if (typeof field?.name !== 'string') return invalid(`a field of "${name}" has no name`);
    if (fieldNames.has(field.name)) return invalid(`"${name}" has two fields named "${field.name}"`);
    fieldNames.add(field.name);
    record.fields.push({ ...field, type: resolveSchema(field.type, namespace, named) });
  }
  return record;
}

/**
 * Applies a declaration's logical type. One that is unknown or misplaced leaves the plain type, as the specification
 * says.
 */
function withLogicalType(type: AvroType, declaration: Declaration): AvroType {
  const { logicalType } = declaration;
  if (logicalType === 'date' && type.kind === 'int') return { kind: 'date' };
  if (logicalType === 'decimal') return asDecimal(type, declaration);
  if (logicalType === 'big-decimal' && type.kind === 'bytes') return { kind: 'big-decimal' };
  if (logicalType === 'uuid' && type.kind === 'fixed' && type.size === UUID_BYTES) return { ...type, kind: 'uuid' };
  const [, local, unit] = /^(local-)?timestamp-(millis|micros|nanos)$/.exec(logicalType ?? '') ?? [];
  if (!unit || type.kind !== 'long') return type;
  return { kind: 'timestamp', ticksPerMillisecond: TICKS_PER_MILLISECOND[unit], isLocal: local !== undefined };
}

function asDecimal(type: AvroType, declaration: Declaration): AvroType {
  // Hive has written both as strings.
  const precision = Number(declaration.precision);
  const scale = Number(declaration.scale ?? 0);
  const isValid = Number.isInteger(precision) && Number.isInteger(scale) && precision > 0 && scale >= 0;
  if (!isValid || scale > precision) return type;
  if (type.kind === 'bytes') return { kind: 'decimal', precision, scale };
  return type.kind === 'fixed' ? { ...type, kind: 'decimal', precision, scale } : type;
}

function invalid(reason: string): never {
  throw new InvalidSchemaError(reason);
}
