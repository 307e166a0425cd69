// Puts the columns of a batch together again as nested values, from their repetition and definition levels.
import type { ColumnBatch } from './column-reader.ts';
import type { Leaf, Shape, StructShape, Wrapper } from './shapes.ts';
import type { ValueOptions } from './value-types.ts';
import { readVariant } from './variant.ts';
import { setOwn, type StructView, valuesOf, type View, viewOfValues, withFieldsMade } from './views.ts';

export interface Batch {
  readonly columns: ReadonlyMap<Leaf, ColumnBatch>;
  readonly options: ValueOptions;
}

/** Each field's expression varies from batch to batch, and a wider struct would have too many combinations to compile. */
const MAX_FIELDS_LEFT_UNMADE = 6;

/** The view of a shape's `count` values. Those under a null are left out, and so are not counted. */
export function assemble(shape: Shape, count: number, batch: Batch): View {
  switch (shape.kind) {
    case 'leaf': {
      const column = batch.columns.get(shape)!;
      if (column.count !== count) throw levelsDisagree();
      return shape.type.kind === 'date' ? { kind: 'dates', milliseconds: column.values } : column.values;
    }
    case 'struct':
      return assembleStruct(shape, count, batch);
    case 'optional':
      return assembleOptional(shape, count, batch);
    case 'list': {
      const offsets = listOffsets(shape, count, batch);
      return { kind: 'lists', offsets, items: made(shape.inner, offsets[count], batch) };
    }
    case 'map':
      return viewOfValues(assembleMaps(shape, count, batch));
    case 'variant':
      return viewOfValues(
        made(shape.storage, count, batch).map((stored) => readVariant(stored, shape.storage, batch.options)),
      );
    case 'constant':
      // A date is the only kind of constant that a row could change.
      return shape.value instanceof Date
        ? { kind: 'dates', milliseconds: { kind: 'constant', value: shape.value.getTime() } }
        : shape;
    case 'refused':
      throw new Error(shape.reason);
  }
}

function made(shape: Shape, count: number, batch: Batch): unknown[] {
  return valuesOf(assemble(shape, count, batch), count);
}

function assembleStruct({ fields }: StructShape, count: number, batch: Batch): View {
  const views = new Map(fields.map(({ name, shape }) => [name, assemble(shape, count, batch)]));
  const view: StructView = { kind: 'struct', fields: views };
  return fields.length > MAX_FIELDS_LEFT_UNMADE ? withFieldsMade(view, count) : view;
}

function assembleOptional({ defined, depth, inner, witness }: Wrapper<'optional'>, count: number, batch: Batch): View {
  const { definitions, repetitions } = batch.columns.get(witness)!;
  if (!definitions) return assemble(inner, count, batch);
  const slots = new Int32Array(count);
  let found = 0;
  let present = 0;
  for (let i = 0; i < definitions.length; i++) {
    // An entry belongs to another level if something around this value is null, or if it goes on with a list inside it.
    if (definitions[i] < defined - 1 || (repetitions && repetitions[i] > depth)) continue;
    slots[found++] = definitions[i] >= defined ? present++ : -1;
  }
  if (found !== count) throw levelsDisagree();
  const view = assemble(inner, present, batch);
  return present === count ? view : { kind: 'nullable', slots, present: view };
}

function listOffsets({ defined, depth, witness }: Wrapper<'list' | 'map'>, count: number, batch: Batch): Int32Array {
  const { definitions, repetitions, entries } = batch.columns.get(witness)!;
  const offsets = new Int32Array(count + 1);
  let lists = 0;
  let items = 0;
  for (let i = 0; i < entries; i++) {
    const definition = definitions ? definitions[i] : defined;
    const repetition = repetitions![i];
    if (repetition < depth && definition >= defined - 1) offsets[lists++] = items;
    if (repetition <= depth && definition >= defined) items++;
  }
  if (lists !== count) throw levelsDisagree();
  offsets[count] = items;
  return offsets;
}

/** A map is a plain object if its keys can be written as text with nothing lost, and otherwise a `Map`. */
function assembleMaps(shape: Wrapper<'map'>, count: number, batch: Batch): unknown[] {
  const offsets = listOffsets(shape, count, batch);
  const [key, value] = (shape.inner as StructShape).fields;
  const keys = made(key.shape, offsets[count], batch);
  const values = made(value.shape, offsets[count], batch);
  const keyShape = key.shape.kind === 'optional' ? key.shape.inner : key.shape;
  const hasTextKeys = keyShape.kind === 'leaf' && keyShape.type.kind !== 'date' && keyShape.type.kind !== 'object';

  return Array.from({ length: count }, (_, row) => {
    const map = hasTextKeys ? {} : new Map();
    for (let i = offsets[row]; i < offsets[row + 1]; i++) {
      if (map instanceof Map) map.set(keys[i], values[i]);
      else setOwn(map, String(keys[i]), values[i]);
    }
    return map;
  });
}

function levelsDisagree(): Error {
  return new Error('its columns disagree on how many values there are');
}
