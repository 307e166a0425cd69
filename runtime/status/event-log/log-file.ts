import { appendFileSync } from 'node:fs';
import { posix } from 'node:path';
import type { Conf } from '../../settings/setting.ts';
import { type FileSystem, openFileSystem } from '../../storage/file-systems.ts';
import { LocalFileSystem } from '../../storage/file-systems/local.ts';
import type { EventOf } from '../model/events.ts';
import { runtimeVersions } from '../model/runtime-versions.ts';
import { LOG_FORMAT, LOG_VERSION, type LogHeader } from './format.ts';

interface Connection {
  fileSystem: FileSystem;
  path: string;
}

/**
 * How long one write waits for the file system. The writer tries again by itself, and a finished program must not wait
 * minutes for a NameNode that is gone.
 */
const PATIENCE_MS = 5000;
const SLOWEST_BYTES_PER_MS = 1000;
const SLOWEST_COPY_BYTES_PER_MS = 10_000;
const LONGEST_NAME = 200;

/** One application's file in the folder of event logs. It is made by the first `append` that gets through. */
export class LogFile {
  readonly #folder: string;
  readonly #conf: Conf;
  readonly #application: EventOf<'applicationStarted'>;
  #abort = new AbortController();
  #connection: Connection | undefined;
  #file: { path: string; isLocal: boolean } | undefined;
  #bytesWritten = 0;

  constructor(folder: string, conf: Conf, application: EventOf<'applicationStarted'>) {
    this.#folder = folder;
    this.#conf = conf;
    this.#application = application;
  }

  /** Whether each append makes the whole file again, as it does on S3, and so should be rare. */
  get isRewritten(): boolean {
    return /^s3/.test(this.#connection?.fileSystem.url('') ?? '');
  }

  async append(bytes: Uint8Array): Promise<void> {
    const copyMs = this.isRewritten ? this.#bytesWritten / SLOWEST_COPY_BYTES_PER_MS : 0;
    const deadline = setTimeout(() => this.#abort.abort(), PATIENCE_MS + copyMs + bytes.length / SLOWEST_BYTES_PER_MS);
    try {
      this.#connection ??= await openFileSystem(this.#folder, this.#conf, this.#abort.signal);
      const { fileSystem } = this.#connection;
      this.#file ??= { path: await this.#create(this.#connection), isLocal: fileSystem instanceof LocalFileSystem };
      await fileSystem.append(this.#file.path, bytes);
      this.#bytesWritten += bytes.length;
    } catch (cause) {
      throw this.#abort.signal.aborted ? new Error(`${this.#folder} did not answer in time.`, { cause }) : cause;
    } finally {
      clearTimeout(deadline);
      if (this.#abort.signal.aborted) {
        this.#abort = new AbortController();
        this.#connection = undefined;
      }
    }
  }

  /** Appends while the process exits, which is possible only for a local file. */
  appendAtExit(bytes: Uint8Array): void {
    try {
      if (this.#file?.isLocal) appendFileSync(this.#file.path, bytes);
    } catch {
      // The log keeps what it has.
    }
  }

  /**
   * Creates the file with its header, under a name that is free. An earlier run's file is never touched, even one of
   * the same id.
   */
  async #create({ fileSystem, path: folder }: Connection): Promise<string> {
    const { id, name, time } = this.#application;
    await fileSystem.makeDirectory(folder);
    const stem = posix.join(folder, id.replace(/^\.|[^\w.-]/g, '_').slice(0, LONGEST_NAME));
    let path = `${stem}.jsonl`;
    for (let run = 2; await isTaken(fileSystem, path); run++) path = `${stem}-${run}.jsonl`;

    const runtime = runtimeVersions();
    const header: LogHeader = { format: LOG_FORMAT, version: LOG_VERSION, id, name, startedAt: time, runtime };
    await fileSystem.create(path, [Buffer.from(`${JSON.stringify(header)}\n`)]);
    return path;
  }
}

/** Whether the name is in use. An empty file, which a full disk leaves at each try, is deleted and does not count. */
async function isTaken(fileSystem: FileSystem, path: string): Promise<boolean> {
  const status = await fileSystem.status(path);
  if (status?.kind !== 'file' || status.size > 0) return status !== undefined;
  await fileSystem.remove(path);
  return false;
}
