// The footer describes a file's schema and row groups. The numbers below are field ids in parquet.thrift.
import { UnreadableValueError } from '../../../binary/calendar.ts';
import { messageOf } from '../../../../common/errors.ts';
import { DamageError } from '../../../model/errors.ts';
import type { FileBytes } from './file-bytes.ts';
import { Struct } from './thrift.ts';

export interface Footer {
  /** The root of the schema. */
  readonly root: SchemaNode;
  readonly groups: readonly RowGroup[];
  readonly metadata: ReadonlyMap<string, string>;
  /** For each column, whether the writer says that its statistics follow the order of its type. */
  readonly isOrdered: readonly boolean[];
}

export type PhysicalType = (typeof PHYSICAL_TYPES)[number];

/** What a column's stored values mean. */
export type Annotation =
  | { readonly kind: 'decimal'; readonly precision: number; readonly scale: number }
  | { readonly kind: 'timestamp'; readonly ticksPerMillisecond: number }
  | { readonly kind: 'none' | 'list' | 'map' | 'variant' | 'string' | 'json' | 'uuid' | 'geometry' }
  | { readonly kind: 'date' | 'interval' | 'unsigned' | 'float16' };

export interface SchemaNode {
  readonly name: string;
  readonly fieldId: number | undefined;
  readonly repetition: 'required' | 'optional' | 'repeated';
  readonly annotation: Annotation;
  readonly children: readonly SchemaNode[];
  /** Set on the nodes that have values. `index` is the place of their chunk in each row group. */
  readonly column?: { readonly index: number; readonly type: PhysicalType; readonly fixedLength: number };
}

export interface RowGroup {
  readonly index: number;
  readonly rows: number;
  /** How many of the file's rows come before this group. */
  readonly firstRow: number;
  readonly start: number;
  readonly chunks: readonly Chunk[];
}

/** One column of one row group. */
export interface Chunk {
  readonly start: number;
  readonly end: number;
  readonly codec: number;
  /** How many values it has, counting nulls and empty lists. */
  readonly values: number;
  readonly uncompressedBytes: number;
  readonly statistics: Struct | undefined;
  /** Why the chunk cannot be read, though nothing is wrong with it. */
  readonly refusal?: string;
}

const PHYSICAL_TYPES = ['boolean', 'int32', 'int64', 'int96', 'float', 'double', 'bytes', 'fixed'] as const;
const REPETITIONS = ['required', 'optional', 'repeated'] as const;
const TRAILER_BYTES = 8;
/** Before 1.2.9, parquet-mr left the header of the dictionary page out of a chunk's size. */
const UNDERSTATES_CHUNKS = /^parquet-mr(?:$| \(| version 1\.(?:[01]\.|2\.[0-8]\b))/;
const DICTIONARY_HEADER_BYTES = 100;

type PlainKind = Exclude<Annotation['kind'], 'decimal' | 'timestamp'>;

/** By the field of the union LogicalType. */
const LOGICAL_TYPES: Record<number, PlainKind> = {
  1: 'string',
  2: 'map',
  3: 'list',
  6: 'date',
  12: 'json',
  14: 'uuid',
  15: 'float16',
  16: 'variant',
  17: 'geometry',
  18: 'geometry',
};

/** By the older enum ConvertedType. Some writers mark a map with 2, which is meant for its entries. */
const CONVERTED_TYPES: Record<number, PlainKind> = {
  0: 'string',
  1: 'map',
  2: 'map',
  3: 'list',
  6: 'date',
  11: 'unsigned',
  12: 'unsigned',
  13: 'unsigned',
  14: 'unsigned',
  19: 'json',
  21: 'interval',
};

export async function readFooter(file: FileBytes): Promise<Footer> {
  const trailer = await file.fromEnd(TRAILER_BYTES);
  const magic = trailer.toString('latin1', 4);
  if (magic === 'PARE') throw new UnreadableValueError('the file is encrypted, which Hibana does not support');
  if (magic !== 'PAR1') throw notParquet('it does not end in PAR1');
  const length = trailer.readUInt32LE(0) + TRAILER_BYTES;
  if (length > file.size) throw notParquet('its footer would be longer than the file');
  const bytes = await file.fromEnd(length);
  try {
    return parseFooter(Struct.read(bytes).struct, file.size);
  } catch (error) {
    throw notParquet(messageOf(error));
  }
}

function notParquet(reason: string): DamageError {
  return new DamageError(`this is not a Parquet file, or it is truncated (${reason})`);
}

function parseFooter(footer: Struct, fileSize: number): Footer {
  const { root, columns } = parseSchema(footer.structs(2));
  const padding = UNDERSTATES_CHUNKS.test(footer.text(6) ?? '') ? DICTIONARY_HEADER_BYTES : 0;
  if (!footer.has(4)) throw new Error('it lists no row groups');
  let firstRow = 0;
  const groups = footer.structs(4).map((group, index): RowGroup => {
    const chunks = group.structs(1).map((chunk) => parseChunk(chunk, fileSize, padding));
    if (chunks.length !== columns) throw new Error('a row group does not have the columns of the schema');
    const rows = group.size(3);
    firstRow += rows;
    const start = chunks.reduce((least, chunk) => Math.min(least, chunk.start), fileSize - 1);
    return { index, rows, firstRow: firstRow - rows, start, chunks };
  });
  return {
    root,
    groups,
    metadata: new Map(footer.structs(5).map((entry) => [entry.text(1) ?? '', entry.text(2) ?? ''])),
    isOrdered: footer.structs(7).map((order) => order.has(1)),
  };
}

function parseChunk(chunk: Struct, fileSize: number, padding: number): Chunk {
  const details = chunk.struct(3);
  if (chunk.has(8)) return refusedChunk('it is encrypted, which Hibana does not support', fileSize);
  if (chunk.text(1)) return refusedChunk(`its values are in another file, ${chunk.text(1)}`, fileSize);
  if (!details) throw new Error('a column has no metadata');
  // Writers put 0 for a page that is not there.
  const offsets = [details.size(9), details.number(11) ?? 0].filter((offset) => offset > 0);
  const start = offsets.length > 0 ? Math.min(...offsets) : 0;
  if (start >= fileSize) throw new Error('a column lies outside the file');
  return {
    start,
    end: Math.min(start + details.size(7) + padding, fileSize),
    codec: details.size(4),
    values: details.size(5),
    uncompressedBytes: details.number(6) ?? 0,
    statistics: details.struct(12),
  };
}

function refusedChunk(refusal: string, fileSize: number): Chunk {
  return { start: fileSize, end: fileSize, codec: 0, values: 0, uncompressedBytes: 0, statistics: undefined, refusal };
}

/** Builds the schema's tree from its nodes, each of which is followed by its descendants. */
function parseSchema(elements: Struct[]): { root: SchemaNode; columns: number } {
  let next = 0;
  let columns = 0;
  function parseNode(): SchemaNode {
    const isRoot = next === 0;
    const element = elements.at(next++);
    if (!element) throw new Error('its schema is cut short');
    const children: SchemaNode[] = [];
    while (children.length < (element.number(5) ?? 0)) children.push(parseNode());
    const type = isRoot || children.length > 0 ? undefined : PHYSICAL_TYPES[element.number(1) ?? -1];
    return {
      name: element.text(4) ?? '',
      fieldId: element.number(9),
      repetition: REPETITIONS[element.number(3) ?? 0] ?? 'required',
      annotation: logicalAnnotation(element.struct(10)) ?? convertedAnnotation(element),
      children,
      column: type && { index: columns++, type, fixedLength: element.number(2) ?? 0 },
    };
  }
  return { root: parseNode(), columns };
}

function logicalAnnotation(union: Struct | undefined): Annotation | undefined {
  const type = union?.struct(union.choice);
  if (!union || !type) return undefined;
  switch (union.choice) {
    case 5:
      return { kind: 'decimal', scale: type.size(1), precision: type.size(2) };
    case 8: {
      const ticksPerMillisecond = [1, 1000, 1_000_000].at((type.struct(2)?.choice ?? Infinity) - 1);
      return ticksPerMillisecond ? { kind: 'timestamp', ticksPerMillisecond } : undefined;
    }
    case 10:
      return { kind: type.flag(2) === false ? 'unsigned' : 'none' };
    default:
      return union.choice in LOGICAL_TYPES ? { kind: LOGICAL_TYPES[union.choice] } : undefined;
  }
}

function convertedAnnotation(element: Struct): Annotation {
  const type = element.number(6) ?? -1;
  if (type === 5) return { kind: 'decimal', scale: element.number(7) ?? 0, precision: element.number(8) ?? Infinity };
  if (type === 9 || type === 10) return { kind: 'timestamp', ticksPerMillisecond: type === 9 ? 1 : 1000 };
  return { kind: CONVERTED_TYPES[type] ?? 'none' };
}
