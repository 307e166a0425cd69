// Runs on the driver, and finds the files of a Delta table's newest version.
import { posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { mapConcurrently } from '../../../../common/concurrently.ts';
import { UnreadableValueError } from '../../../binary/calendar.ts';
import type { FileStatus, FileSystem } from '../../../model/file-system.ts';
import { DamageError, DataError } from '../../../model/errors.ts';
import type { LongOptions } from '../../../model/options.ts';
import type { DeclaredField } from '../read/declared-schema.ts';
import { deletedRowsIn, fromZ85, unwrapVector, vectorFileOf } from './deletion-vectors.ts';
import { TableSchema } from './schema.ts';
import { decodePath, type DeletionVector, readSnapshot } from './snapshot.ts';

/** What a task must know of a table to read one of its files. */
export interface DeltaFileDetails {
  readonly fields: readonly DeclaredField[];
  readonly deleted?: { readonly vector: Uint8Array; readonly count: number };
}

export interface DeltaFile extends FileStatus {
  readonly fields: Record<string, unknown>;
  readonly details: DeltaFileDetails;
}

/** A deletion vector in a file has its length before it, and its checksum after. */
const VECTOR_FRAME_BYTES = 8;

export async function listDeltaTable(
  fileSystem: FileSystem,
  folder: string,
  { longs }: LongOptions,
): Promise<DeltaFile[]> {
  try {
    const snapshot = await readSnapshot(fileSystem, posix.join(folder, '_delta_log'));
    const schema = new TableSchema(snapshot);
    const paths = snapshot.files.map(({ path }) => resolve(fileSystem, folder, path));
    const statuses = await statusesOf(fileSystem, paths);
    const files = await mapConcurrently([...snapshot.files.entries()], async ([index, file]): Promise<DeltaFile> => {
      const status = statuses.get(paths[index]);
      if (!status) throw new DamageError(`its log names ${fileSystem.url(paths[index])}, which does not exist`);
      const deleted = file.deletionVector ? await readVector(fileSystem, folder, file.deletionVector) : undefined;
      return { ...status, fields: schema.partitionValues(file, longs), details: { fields: schema.fields, deleted } };
    });
    files.sort((a, b) => (a.path < b.path ? -1 : Number(a.path > b.path)));
    if (files.some((file, index) => file.path === files[index - 1]?.path)) {
      throw new DamageError('its log adds one file twice');
    }
    return files;
  } catch (error) {
    if (!(error instanceof DamageError || error instanceof UnreadableValueError)) throw error;
    throw new DataError(`Cannot read the Delta table ${fileSystem.url(folder)}: ${error.message}.`);
  }
}

/** The path of a file that the log names. A shallow clone names its files by absolute URIs. */
function resolve(fileSystem: FileSystem, folder: string, uri: string): string {
  const [, root = '', rest] = /^([a-z][a-z\d+.-]*:(?:\/\/[^/]*)?(?=\/))?(.*)$/is.exec(uri)!;
  const path = posix.resolve(folder, decodePath(rest));
  const canonical = (url: string): string => url.replace(/^file:(?:\/\/)?/, '').replace(/^s3[an]:/, 's3:');
  if (root === '' || canonical(root + path) === canonical(fileSystem.url(path))) return path;
  throw new UnreadableValueError(`it is a shallow clone of files on another file system, such as ${uri}`);
}

/** Lists the files' folders, which takes fewer requests than asking about each file. */
async function statusesOf(fileSystem: FileSystem, paths: readonly string[]): Promise<Map<string, FileStatus>> {
  const folders = [...new Set(paths.map((path) => posix.dirname(path)))];
  const listings = await mapConcurrently(folders, (folder) =>
    fileSystem.list(folder).catch(async (error: unknown) => {
      if (await fileSystem.status(folder)) throw error;
      return [];
    }),
  );
  return new Map(listings.flat().map((status) => [status.path, status]));
}

async function readVector(
  fileSystem: FileSystem,
  folder: string,
  { storageType, pathOrInlineDv: text, offset, sizeInBytes, cardinality: count }: DeletionVector,
): Promise<DeltaFileDetails['deleted']> {
  let vector: Buffer;
  if (storageType === 'i') {
    vector = fromZ85(text).subarray(0, sizeInBytes);
  } else if (storageType === 'u' || storageType === 'p') {
    const path = storageType === 'u' ? posix.join(folder, vectorFileOf(text)) : resolve(fileSystem, folder, text);
    // The file's first byte is its version.
    const start = offset ?? 1;
    vector = unwrapVector(await buffer(fileSystem.read(path, start, start + sizeInBytes + VECTOR_FRAME_BYTES)));
  } else {
    throw new UnreadableValueError(
      `it has deletionVectors of storage type "${storageType}", which Hibana does not support`,
    );
  }
  // A corrupt vector fails here, before any task starts.
  deletedRowsIn(vector, count);
  return { vector: new Uint8Array(vector), count };
}
