// What a row group's statistics prove of its fields. The numbers below are field ids of Statistics in parquet.thrift.
import { type Bounds, factsOfValue, type FactsOf, type FieldFacts } from '../../../../plan/demand/may-pass.ts';
import type { Footer, RowGroup } from './footer.ts';
import { PlainValues } from './plain-values.ts';
import { shapeAt } from './projection.ts';
import type { Leaf, StructShape } from './shapes.ts';
import type { Struct } from './thrift.ts';
import { widthOf } from './value-types.ts';
import { valuesOf } from './views.ts';

const UNKNOWN: Bounds = { kind: 'unknown' };

export function factsOfGroup(row: StructShape, group: RowGroup, { isOrdered }: Footer): FactsOf {
  return (path): FieldFacts | undefined => {
    const reached = shapeAt(row, path);
    if (reached?.shape.kind === 'constant' && !reached.crossesOptional) return factsOfValue(reached.shape.value);
    // A JSON column can hold a null that its statistics do not count.
    if (reached?.shape.kind !== 'leaf' || reached.shape.type.kind === 'object') return undefined;
    const leaf = reached.shape;
    const { statistics } = group.chunks[leaf.column.index];
    const nulls = leaf.defined === 0 ? 0 : statistics?.number(3);
    if (reached.crossesOptional && nulls !== 0) return undefined;
    if (nulls === group.rows) return { values: [null] };
    // Bounds leave NaN out.
    const values = [...(nulls === 0 ? [] : [null]), ...(leaf.type.order === 'float' ? [NaN] : [])];
    return { values, bounds: statistics ? boundsOf(leaf, statistics, isOrdered[leaf.column.index]) : UNKNOWN };
  };
}

function boundsOf(leaf: Leaf, statistics: Struct, isOrdered: boolean): Bounds {
  const { order, kind } = leaf.type;
  // A writer that does not name its order has compared values as signed.
  const isSigned = order === 'signed' || order === 'float';
  if (!isSigned && !(order && isOrdered)) return UNKNOWN;
  const min = statistics.bytes(6) ?? (isSigned ? statistics.bytes(2) : undefined);
  const max = statistics.bytes(5) ?? (isSigned ? statistics.bytes(1) : undefined);
  if (!min || !max) return UNKNOWN;
  if (order === 'utf8') return Buffer.compare(min, max) <= 0 ? { kind: 'string', min, max } : UNKNOWN;
  const [least, greatest] = [decodeBound(leaf, min), decodeBound(leaf, max)];
  return least <= greatest ? { kind: kind === 'date' ? 'date' : 'number', min: least, max: greatest } : UNKNOWN;
}

/**
 * Decodes a bound as the values are decoded, so that it is rounded as they are. NaN stands for one that is of no use.
 */
function decodeBound({ type, column }: Leaf, bytes: Buffer): number | bigint {
  if (bytes.length !== widthOf(column)) return NaN;
  try {
    return valuesOf(type.decode(new PlainValues(bytes), 1), 1)[0] as number | bigint;
  } catch {
    return NaN;
  }
}
