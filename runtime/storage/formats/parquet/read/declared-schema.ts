// Gives a file's rows the fields that its table declares, which may have been added, dropped or renamed since.
import { constantField } from './projection.ts';
import { type Field, rewrapped, type Shape, type StructShape } from './shapes.ts';

export interface DeclaredField {
  readonly name: string;
  /** The column's name in the files. */
  readonly storedName: string;
  /** If it is set, the column is found by its field id instead. */
  readonly id?: number;
  readonly type: DeclaredType;
}

export type DeclaredType =
  | { readonly kind: 'simple' | 'variant' }
  | { readonly kind: 'struct'; readonly fields: readonly DeclaredField[] }
  | { readonly kind: 'list'; readonly item: DeclaredType }
  | { readonly kind: 'map'; readonly key: DeclaredType; readonly value: DeclaredType };

/** Gives a struct the declared fields, in their order. A field that the file lacks is null. */
export function withDeclaredFields(stored: StructShape, declared: readonly DeclaredField[]): StructShape {
  const byName = new Map(stored.fields.map((field) => [field.name.toLowerCase(), field]));
  const byId = new Map(stored.fields.map((field) => [field.id, field]));
  const fields = declared.map(({ name, storedName, id, type }): Field => {
    if (id !== undefined && byId.size === 1 && byId.has(undefined)) {
      return {
        name,
        shape: { kind: 'refused', path: name, reason: 'its table finds columns by id, and the file has no ids' },
      };
    }
    // Delta's names are not case-sensitive.
    const field = id === undefined ? byName.get(storedName.toLowerCase()) : byId.get(id);
    return field ? { name, shape: withDeclaredType(field.shape, type) } : constantField(name, null);
  });
  return { kind: 'struct', fields };
}

function withDeclaredType(shape: Shape, type: DeclaredType): Shape {
  if (shape.kind === 'optional') return rewrapped(shape, withDeclaredType(shape.inner, type));
  if (shape.kind === 'struct' && type.kind === 'struct') return withDeclaredFields(shape, type.fields);
  // Spark stored variants before Parquet had an annotation for them.
  if (shape.kind === 'struct' && type.kind === 'variant') return { kind: 'variant', storage: shape };
  if (shape.kind === 'list' && type.kind === 'list') return rewrapped(shape, withDeclaredType(shape.inner, type.item));
  if (shape.kind !== 'map' || type.kind !== 'map') return shape;
  const fields = (shape.inner as StructShape).fields.map((field, i) => ({
    ...field,
    shape: withDeclaredType(field.shape, i === 0 ? type.key : type.value),
  }));
  return rewrapped(shape, { kind: 'struct', fields });
}
