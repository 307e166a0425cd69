import { fitsInteger, fromDecimal } from '../../binary/numbers.ts';
import { fieldOf, isRecord } from '../../tables/values.ts';
import type { AvroType } from './schema.ts';

/** The value that a field's default stands for, or undefined if the default is not of the type. */
export function valueOfDefault(type: AvroType, json: unknown): unknown {
  switch (type.kind) {
    case 'union':
      return type.branches.map((branch) => valueOfDefault(branch, json)).find((value) => value !== undefined);
    case 'array':
      return Array.isArray(json) ? allDefined(json.map((item) => valueOfDefault(type.items, item))) : undefined;
    case 'map':
      if (!isRecord(json)) return undefined;
      return objectOf(Object.entries(json).map(([key, item]) => [key, valueOfDefault(type.values, item)]));
    case 'record':
      if (!isRecord(json)) return undefined;
      return objectOf(
        type.fields.map((field) => {
          const given = fieldOf(json, field.name);
          return [field.name, valueOfDefault(field.type, given === undefined ? field.default : given)];
        }),
      );
    case 'bytes':
    case 'fixed':
    case 'decimal':
    case 'big-decimal':
    case 'uuid':
      return valueOfBytes(type, json);
    default:
      return isScalarOf(type, json) ? json : undefined;
  }
}

/** The value of a default that stands for bytes, which a schema gives as text with a character for each. */
function valueOfBytes(type: AvroType, json: unknown): unknown {
  if (typeof json !== 'string') return undefined;
  const bytes = Buffer.from(json, 'latin1');
  const size = 'size' in type ? type.size : undefined;
  if (bytes.toString('latin1') !== json || (size ?? bytes.length) !== bytes.length) return undefined;
  return type.kind === 'decimal' ? fromDecimal(bytes, type) : bytes;
}

function isScalarOf(type: AvroType, json: unknown): boolean {
  switch (type.kind) {
    case 'null':
      return json === null;
    case 'int':
    case 'date':
      return fitsInteger(json, 32);
    case 'long':
    case 'timestamp':
      return fitsInteger(json, 64);
    case 'float':
    case 'double':
      return typeof json === 'number';
    case 'enum':
      return type.symbols.includes(json as string);
    default:
      return typeof json === type.kind;
  }
}

function allDefined(values: unknown[]): unknown[] | undefined {
  return values.includes(undefined) ? undefined : values;
}

function objectOf(entries: [string, unknown][]): object | undefined {
  return entries.some(([, value]) => value === undefined) ? undefined : Object.fromEntries(entries);
}
