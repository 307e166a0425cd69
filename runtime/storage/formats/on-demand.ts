import { markLibraryModule } from '../../closure/library.ts';
import type { InputSplit, ListLogged, OutputPart, TableInput } from '../model/format.ts';
import type { LongOptions, ObjectOptions } from '../model/options.ts';

// A format's code and its libraries load when a task first needs them, and so cost other jobs nothing at start-up.

const READERS = {
  text: async () => (await import('./text.ts')).readText,
  lines: async () => (await import('./text.ts')).readLineChunks,
  wholeText: async () => (await import('./whole-files.ts')).readWholeText,
  binaryFile: async () => (await import('./whole-files.ts')).readBinaryFile,
  binaryRecords: async () => (await import('./binary-records.ts')).readBinaryRecords,
  jsonLines: async () => (await import('./json/lines.ts')).readJsonLines,
  jsonFile: async () => (await import('./json/document.ts')).readJsonFile,
  csv: async () => (await import('./csv/read.ts')).readCsv,
  sequence: async () => (await import('./sequence/read.ts')).readSequenceFile,
  avro: async () => (await import('./avro/read.ts')).readAvro,
  parquet: async () => (await import('./parquet/read.ts')).readParquetSplit,
  object: async () => (await import('./object.ts')).readObjects,
};

const WRITERS = {
  text: async () => (await import('./lines/write-text.ts')).writeText,
  sequence: async () => (await import('./sequence/write.ts')).writeSequenceFile,
  object: async () => (await import('./object.ts')).writeObjects,
};

export type ReaderName = keyof typeof READERS;
export type WriterName = keyof typeof WRITERS;

type Reader = (split: InputSplit, options: object) => AsyncIterable<unknown>;
type Writer = (
  batches: AsyncIterable<unknown[]>,
  options: object,
  part: OutputPart,
) => AsyncIterable<Uint8Array | string>;

// Even a repeated import() goes through the loader, which ten thousand small files would feel.
const loadedReaders: Partial<Record<ReaderName, Reader>> = {};

export async function* readWith(name: ReaderName, options: object, split: InputSplit): AsyncIterable<unknown> {
  const read = (loadedReaders[name] ??= (await READERS[name]()) as Reader);
  yield* read(split, options);
}

export async function* writeWith(
  name: WriterName,
  options: object,
  batches: AsyncIterable<unknown[]>,
  part: OutputPart,
): AsyncIterable<Uint8Array | string> {
  const write: Writer = await WRITERS[name]();
  yield* write(batches, options, part);
}

export async function checkEncoding(encoding: string): Promise<void> {
  await (await import('../text/encodings.ts')).encodingNamed(encoding);
}

export async function avroColumns(split: InputSplit): Promise<string[]> {
  return (await import('./avro/read.ts')).avroColumns(split);
}

export async function parquetColumns(split: InputSplit): Promise<string[]> {
  return (await import('./parquet/read.ts')).columnsOfParquet(split);
}

export async function listParquetTable(options: LongOptions, ...args: Parameters<ListLogged>): ReturnType<ListLogged> {
  return (await import('./parquet/table-formats.ts')).listTable(options, ...args);
}

export async function warnIfInParquetTable(...args: Parameters<Required<TableInput>['checkUnlogged']>): Promise<void> {
  return (await import('./parquet/table-formats.ts')).warnIfInTable(...args);
}

/**
 * Registers the given classes, or else finds the program's. An object file names its rows' classes, which no function
 * of the reading program need mention.
 */
export async function findClasses(classes: ObjectOptions['classes']): Promise<void> {
  const { discoverClasses, registerClasses } = await import('../../closure/driver/classes.ts');
  if (classes) registerClasses(classes);
  else discoverClasses();
}

markLibraryModule(import.meta.url, {
  readWith,
  writeWith,
  checkEncoding,
  avroColumns,
  parquetColumns,
  listParquetTable,
  warnIfInParquetTable,
  findClasses,
});
