// Replays a Delta log's actions, to find what the table holds now.
import { posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { mapConcurrently } from '../../../../common/concurrently.ts';
import { messageOf } from '../../../../common/errors.ts';
import type { FieldTree } from '../../../../plan/demand/demand.ts';
import type { FileStatus, FileSystem } from '../../../model/file-system.ts';
import { DamageError } from '../../../model/errors.ts';
import { readFields } from '../read/read-parquet.ts';
import { newestLogFiles } from './log-files.ts';

export interface Protocol {
  readonly minReaderVersion: number;
  readonly readerFeatures?: readonly string[] | null;
}

export interface Metadata {
  readonly schemaString: string;
  readonly partitionColumns: readonly string[] | null;
  readonly configuration?: Readonly<Record<string, string>> | null;
}

export interface DeletionVector {
  readonly storageType: string;
  readonly pathOrInlineDv: string;
  readonly offset?: number | null;
  readonly sizeInBytes: number;
  readonly cardinality: number;
}

export interface DataFile {
  /** A URI, relative to the table unless it is absolute. */
  readonly path: string;
  readonly partitionValues?: Readonly<Record<string, string | null>> | null;
  readonly deletionVector?: DeletionVector | null;
}

export interface Snapshot {
  readonly protocol: Protocol;
  readonly metadata: Metadata;
  readonly files: readonly DataFile[];
}

interface Action {
  readonly protocol?: Protocol | null;
  readonly metaData?: Metadata | null;
  readonly add?: DataFile | null;
  readonly remove?: DataFile | null;
  readonly sidecar?: { readonly path: string } | null;
}

/** A checkpoint's statistics are most of its bytes, and its removals concern no file that it adds. */
const CHECKPOINT_FIELDS: FieldTree = new Map<string, FieldTree | true>([
  ['protocol', true],
  ['metaData', true],
  ['sidecar', new Map([['path', true]])],
  ['add', new Map(['path', 'partitionValues', 'deletionVector'].map((name) => [name, true]))],
]);

export async function readSnapshot(fileSystem: FileSystem, log: string): Promise<Snapshot> {
  const { checkpoint, commits } = newestLogFiles(await fileSystem.list(log));
  const read = (files: readonly FileStatus[]): Promise<Action[][]> =>
    mapConcurrently(files, (file) => readActions(fileSystem, file));
  const checkpointed = await read(checkpoint);
  const sidecars = await mapConcurrently(
    checkpointed.flat().flatMap(({ sidecar }) => sidecar ?? []),
    async ({ path }) => {
      const file = await fileSystem.status(posix.join(log, '_sidecars', posix.basename(decodePath(path))));
      if (!file) throw new DamageError(`${path}, a part of its checkpoint, is missing`);
      return file;
    },
  );
  return replay([...checkpointed, ...(await read(sidecars)), ...(await read(commits))]);
}

function replay(logFiles: readonly Action[][]): Snapshot {
  let protocol: Protocol | undefined;
  let metadata: Metadata | undefined;
  const files = new Map<string, DataFile>();
  for (const actions of logFiles) {
    // The actions of one commit have no order.
    for (const { remove } of actions) if (remove) files.delete(identityOf(remove));
    for (const action of actions) {
      protocol = action.protocol ?? protocol;
      metadata = action.metaData ?? metadata;
      if (!action.add) continue;
      const { path, partitionValues, deletionVector } = action.add;
      files.set(identityOf(action.add), { path, partitionValues, deletionVector });
    }
  }
  if (!protocol || !metadata) throw new DamageError(`its log has no ${protocol ? 'schema' : 'protocol'}`);
  return { protocol, metadata, files: [...files.values()] };
}

/**
 * What tells a file's entries in the log apart: its path and its deletion vector. Deleting more of its rows removes the
 * file with its old vector, and adds it with the new one.
 */
function identityOf({ path, deletionVector: vector }: DataFile): string {
  return JSON.stringify([decodePath(path), vector?.storageType, vector?.pathOrInlineDv, vector?.offset]);
}

export function decodePath(uri: string): string {
  try {
    return decodeURIComponent(uri);
  } catch {
    throw new DamageError(`the path ${uri} in its log is not a URI`);
  }
}

async function readActions(fileSystem: FileSystem, { path, size }: FileStatus): Promise<Action[]> {
  if (path.endsWith('.parquet')) {
    const bytes = (start = 0, end = size): AsyncIterable<Buffer> => fileSystem.read(path, start, end);
    return (await readFields(
      { path: fileSystem.url(path), size, start: 0, end: size, bytes },
      CHECKPOINT_FIELDS,
    )) as Action[];
  }
  const bytes = await buffer(fileSystem.read(path));
  const actions: Action[] = [];
  for (let start = 0, line = 1; start < bytes.length; line++) {
    const end = bytes.indexOf('\n', start) + 1 || bytes.length;
    const text = bytes.toString('utf8', start, end).trim();
    start = end;
    try {
      if (text !== '') actions.push(withoutStatistics(JSON.parse(text) as Action));
    } catch (error) {
      throw new DamageError(`line ${line} of ${posix.basename(path)} in its log is not an action: ${messageOf(error)}`);
    }
  }
  return actions;
}

function withoutStatistics(action: Action): Action {
  return action.add ? { add: { ...action.add, stats: undefined } as DataFile } : action;
}
