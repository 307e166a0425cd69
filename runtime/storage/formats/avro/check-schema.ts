// Holds a user's schema to the whole specification, so that other libraries will take the files.
import { messageOf, UsageError } from '../../../common/errors.ts';
import { preview } from '../../../records/preview.ts';
import { parseJson } from '../json/parse.ts';
import { toJson } from '../json/stringify.ts';
import { valueOfDefault } from './defaults.ts';
import { AVRO_NAME, InvalidSchemaError, PRIMITIVES, resolveSchema, type AvroField, type AvroType } from './schema.ts';

const ORDERS: unknown[] = [undefined, 'ascending', 'descending', 'ignore'];

/** Takes an object or JSON, and gives the schema as parsed JSON. */
export function checkedSchema(schema: object | string): unknown {
  try {
    const json = parseJson(typeof schema === 'string' && /^\s*["[{]/.test(schema) ? schema : toJson(schema)!);
    checkType(resolveSchema(json), new Map());
    return json;
  } catch (error) {
    const reason = error instanceof InvalidSchemaError ? error.reason : messageOf(error);
    throw new UsageError(`The schema given to saveAsAvroFile is not valid: ${reason}.`);
  }
}

function checkType(type: AvroType, named: Map<string, AvroType>): void {
  if ('name' in type && type.name !== undefined) {
    if (named.get(type.name) === type) return;
    if (named.has(type.name)) throw new InvalidSchemaError(`it defines "${type.name}" twice`);
    named.set(type.name, type);
    checkTypeName(type.name);
  }
  switch (type.kind) {
    case 'array':
      return checkType(type.items, named);
    case 'map':
      return checkType(type.values, named);
    case 'union':
      checkBranches(type.branches);
      return type.branches.forEach((branch) => checkType(branch, named));
    case 'enum':
      return checkSymbols(type);
    case 'record':
      return type.fields.forEach((field) => checkField(field, named));
  }
}

function checkTypeName(fullName: string): void {
  const parts = fullName.split('.');
  parts.forEach(checkName);
  if (PRIMITIVES.some((primitive) => primitive === parts.at(-1))) {
    throw new InvalidSchemaError(`"${fullName}" takes the name of a primitive type`);
  }
}

function checkName(name: unknown): void {
  if (typeof name === 'string' && AVRO_NAME.test(name)) return;
  throw new InvalidSchemaError(`${preview(name)} is not a name: use letters, digits and _, with no digit first`);
}

function checkField(field: AvroField, named: Map<string, AvroType>): void {
  checkName(field.name);
  checkType(field.type, named);
  if (!ORDERS.includes(field.order)) {
    throw new InvalidSchemaError(`the order of "${field.name}" is not ascending, descending or ignore`);
  }
  if (field.default !== undefined && valueOfDefault(field.type, field.default) === undefined) {
    throw new InvalidSchemaError(`the default of "${field.name}", ${preview(field.default)}, is not of its type`);
  }
}

function checkSymbols({ name, symbols, default: fallback }: AvroType & { kind: 'enum' }): void {
  symbols.forEach(checkName);
  if (new Set(symbols).size < symbols.length) throw new InvalidSchemaError(`the enum "${name}" repeats a symbol`);
  if (fallback !== undefined && !symbols.includes(fallback)) {
    throw new InvalidSchemaError(`the default of the enum "${name}" is not one of its symbols`);
  }
}

function checkBranches(branches: readonly AvroType[]): void {
  const names = branches.map(nameInUnion);
  if (names.includes('union')) throw new InvalidSchemaError('a union is directly inside another');
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  if (repeated) throw new InvalidSchemaError(`a union has two branches of the type ${repeated}`);
}

/** The name by which a union tells its branches apart. A logical type counts as the type that it is stored in. */
function nameInUnion(type: AvroType): string {
  if ('name' in type && type.name !== undefined) return `"${type.name}"`;
  if (type.kind === 'date') return 'int';
  if (type.kind === 'timestamp') return 'long';
  return type.kind === 'decimal' || type.kind === 'big-decimal' ? 'bytes' : type.kind;
}
