import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { asBuffer, dataViewOf } from '../../../../common/bytes.ts';

/** A struct of parquet.thrift, with its fields by number. */
export class Struct {
  readonly #fields: Record<string, unknown>;

  constructor(fields: unknown) {
    this.#fields = fields as Record<string, unknown>;
  }

  /** The struct that starts at `offset`, and where it ends. */
  static read(bytes: Uint8Array, offset = 0): { struct: Struct; end: number } {
    const reader = { view: dataViewOf(bytes), offset };
    return { struct: new Struct(deserializeTCompactProtocol(reader)), end: reader.offset };
  }

  /** Which field a union holds. */
  get choice(): number {
    return Number(Object.keys(this.#fields)[0]?.slice('field_'.length));
  }

  has(id: number): boolean {
    return this.#get(id) !== undefined;
  }

  number(id: number): number | undefined {
    const value = this.#get(id);
    return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
  }

  /** A field that must be there, and cannot be negative. */
  size(id: number): number {
    const value = this.number(id);
    if (value === undefined || value < 0) throw new Error('a size or a count is missing');
    return value;
  }

  flag(id: number): boolean | undefined {
    return this.#get(id) as boolean | undefined;
  }

  bytes(id: number): Buffer | undefined {
    const value = this.#get(id);
    return value instanceof Uint8Array ? asBuffer(value) : undefined;
  }

  text(id: number): string | undefined {
    return this.bytes(id)?.toString();
  }

  struct(id: number): Struct | undefined {
    return this.has(id) ? new Struct(this.#get(id)) : undefined;
  }

  structs(id: number): Struct[] {
    return ((this.#get(id) ?? []) as unknown[]).map((fields) => new Struct(fields));
  }

  #get(id: number): unknown {
    return this.#fields[`field_${id}`];
  }
}
