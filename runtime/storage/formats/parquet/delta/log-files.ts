// Chooses the files of a Delta log that make up the table's newest version (PROTOCOL.md in delta-io/delta).
import { posix } from 'node:path';
import type { FileStatus } from '../../../model/file-system.ts';
import { DamageError } from '../../../model/errors.ts';

export interface LogFiles {
  /** The parts of the newest whole checkpoint, if there is one. */
  readonly checkpoint: readonly FileStatus[];
  /** The commits after it, oldest first. */
  readonly commits: readonly FileStatus[];
}

const COMMIT = /^(\d{20})\.json$/;
const SINGLE_CHECKPOINT = /^(\d{20})\.checkpoint(?:\.parquet|\.[\da-f-]{36}\.(?:parquet|json))$/i;
const CHECKPOINT_PART = /^(\d{20})\.checkpoint\.\d{10}\.(\d{10})\.parquet$/;

export function newestLogFiles(entries: readonly FileStatus[]): LogFiles {
  const commitsByVersion = new Map<number, FileStatus>();
  for (const entry of entries) {
    const match = COMMIT.exec(posix.basename(entry.path));
    if (match) commitsByVersion.set(Number(match[1]), entry);
  }
  const { version, files } = newestCheckpoint(entries);
  const newest = [...commitsByVersion.keys()].reduce((a, b) => Math.max(a, b), version);
  if (newest < 0) throw new DamageError('its log has no commit');
  const commits: FileStatus[] = [];
  for (let next = version + 1; next <= newest; next++) {
    const commit = commitsByVersion.get(next);
    if (!commit) throw new DamageError(`version ${next} is missing from its log, and no later checkpoint is whole`);
    commits.push(commit);
  }
  return { checkpoint: files, commits };
}

/** The newest checkpoint that is whole. A writer that died may have left one empty, or without some of its parts. */
function newestCheckpoint(entries: readonly FileStatus[]): { version: number; files: FileStatus[] } {
  let newest = { version: -1, files: [] as FileStatus[] };
  const partsByCheckpoint = new Map<string, FileStatus[]>();
  for (const entry of entries) {
    const name = posix.basename(entry.path);
    const match = SINGLE_CHECKPOINT.exec(name) ?? CHECKPOINT_PART.exec(name);
    if (!match || entry.size === 0) continue;
    const [, version, parts] = match as (string | undefined)[];
    const key = parts ? `${version}/${parts}` : name;
    const files = [...(partsByCheckpoint.get(key) ?? []), entry];
    partsByCheckpoint.set(key, files);
    if (files.length === Number(parts ?? 1) && Number(version) > newest.version) {
      newest = { version: Number(version), files };
    }
  }
  return newest;
}
