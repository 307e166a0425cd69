import { appendFileSync } from 'node:fs';
import { posix } from 'node:path';
import type { Conf } from '../../settings/setting.ts';
import { openFileSystem } from '../../storage/file-systems.ts';
import { LocalFileSystem } from '../../storage/file-systems/local.ts';
import type { EventOf } from '../events.ts';
import { runtimeVersions } from '../runtime-versions.ts';
import { LOG_FORMAT, LOG_VERSION, type LogHeader } from './format.ts';

export interface LogFile {
  append(bytes: Uint8Array): Promise<void>;
  /** Never throws. Only a local file can still be written then. */
  appendAtExit(bytes: Uint8Array): void;
}

/** The writer sends again by itself, and a finished program must not wait minutes for a NameNode that is gone. */
const IMPATIENT: Conf = {};
const LONGEST_NAME = 200;

/** Makes the application's file, with its header. An earlier run's is never touched, even one of the same id. */
export async function createLogFile(
  folder: string,
  conf: Conf,
  { id, name, time }: EventOf<'applicationStarted'>,
): Promise<LogFile> {
  const { fileSystem, path: folderPath } = await openFileSystem(folder, { ...conf, ...IMPATIENT });
  await fileSystem.makeDirectory(folderPath);
  const stem = id.replace(/^\.|[^\w.-]/g, '_').slice(0, LONGEST_NAME);
  let path = posix.join(folderPath, `${stem}.jsonl`);
  if (await fileSystem.status(path)) path = posix.join(folderPath, `${stem}-${time}.jsonl`);

  const runtime = runtimeVersions();
  const header: LogHeader = { format: LOG_FORMAT, version: LOG_VERSION, id, name, startedAt: time, runtime };
  await fileSystem.create(path, [Buffer.from(`${JSON.stringify(header)}\n`)]);
  return {
    append: (bytes) => fileSystem.append(path, bytes),
    appendAtExit(bytes) {
      try {
        if (fileSystem instanceof LocalFileSystem) appendFileSync(path, bytes);
      } catch {
        // The process is ending: the log keeps what it has.
      }
    },
  };
}
