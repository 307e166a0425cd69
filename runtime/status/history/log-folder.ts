import { posix } from 'node:path';
import type { Conf } from '../../settings/setting.ts';
import type { FileStatus, FileSystem } from '../../storage/file-systems.ts';
import { glanceAtLog, type LogGlance, LogReplay } from '../event-log/reader.ts';
import type { ApplicationListing, Catalog, SkippedFile } from '../server/catalog.ts';
import { RequestError } from '../server/http.ts';
import type { StatusStore } from '../store/status-store.ts';
import { mapConcurrently } from '../../common/concurrently.ts';
import { RecentMap } from '../../common/recent-map.ts';

interface Log extends LogGlance {
  file: FileStatus;
}

interface OpenLog {
  replay: LogReplay;
  /** The latest read. Reads of one log take turns. */
  reading: Promise<void>;
}

const OPEN_LOGS_KEPT = 5;

/** The applications whose event logs are in one folder, as it is at each request. */
export class LogFolder implements Catalog {
  /** The files that the latest `list` could not read. */
  skipped: SkippedFile[] = [];
  readonly url: string;
  readonly #fileSystem: FileSystem;
  readonly #path: string;
  readonly #conf: Conf;
  #logs = new Map<string, Log>();
  readonly #open = new RecentMap<string, OpenLog>(OPEN_LOGS_KEPT);

  constructor(fileSystem: FileSystem, path: string, conf: Conf) {
    this.url = fileSystem.url(path);
    this.#fileSystem = fileSystem;
    this.#path = path;
    this.#conf = conf;
  }

  async list(): Promise<ApplicationListing[]> {
    await this.#scan().catch(unavailable);
    return [...this.#logs]
      .map(([id, { header, endedAt, updatedAt }]) => {
        const { name, startedAt, runtime } = header;
        return { id, name, startedAt, endedAt, updatedAt, version: runtime.hibana };
      })
      .sort((a, b) => b.startedAt - a.startedAt);
  }

  async open(id: string): Promise<StatusStore | undefined> {
    if (!this.#logs.has(id)) await this.list();
    const log = this.#logs.get(id);
    const file = log && (await this.#fileSystem.status(log.file.path).catch(unavailable));
    if (!log || !file) return undefined;

    const open = this.#keepOpen(log, file);
    const readOn = (): Promise<void> => this.#readOn(open.replay, file);
    open.reading = open.reading.then(readOn, readOn);
    await open.reading.catch(unavailable);
    open.replay.store.application.id = id;
    return open.replay.store;
  }

  #keepOpen({ header }: Log, file: FileStatus): OpenLog {
    const start = (): OpenLog => ({ replay: new LogReplay(header, this.#conf), reading: Promise.resolve() });
    const open = this.#open.obtain(file.path, start);
    const wasReplaced =
      file.size < open.replay.bytesRead || open.replay.store.application.startedAt !== header.startedAt;
    if (!wasReplaced) return open;
    const reopened = start();
    this.#open.set(file.path, reopened);
    return reopened;
  }

  async #readOn(replay: LogReplay, file: FileStatus): Promise<void> {
    if (replay.bytesRead >= file.size) return;
    for await (const bytes of this.#fileSystem.read(file.path, replay.bytesRead, file.size)) replay.add(bytes);
    replay.pause();
  }

  async #scan(): Promise<void> {
    const known = new Map([...this.#logs.values()].map((log) => [log.file.path, log]));
    const entries = await this.#fileSystem.list(this.#path);
    const files = entries.filter(({ kind, path }) => kind === 'file' && !posix.basename(path).startsWith('.'));
    const logs: Log[] = [];
    const skipped: SkippedFile[] = [];

    const glanceAt = async (file: FileStatus): Promise<void> => {
      const before = known.get(file.path);
      const isUnchanged = before?.file.size === file.size && before.file.modifiedMs === file.modifiedMs;
      try {
        logs.push(isUnchanged ? before : { file, ...(await glanceAtLog(this.#fileSystem, file)) });
      } catch (error) {
        skipped.push({ name: posix.basename(file.path), reason: (error as Error).message });
      }
    };
    await mapConcurrently(files, glanceAt);
    this.#logs = byId(logs);
    this.skipped = skipped.sort((a, b) => a.name.localeCompare(b.name));
  }
}

/** Indexes logs by their applications' ids. Where two have one id, the later goes by its file's name. */
function byId(logs: Log[]): Map<string, Log> {
  const named = new Map<string, Log>();
  logs.sort((a, b) => a.header.startedAt - b.header.startedAt || a.file.path.localeCompare(b.file.path));
  for (const log of logs) named.set(named.has(log.header.id) ? posix.basename(log.file.path) : log.header.id, log);
  return named;
}

function unavailable(error: unknown): never {
  throw new RequestError(503, (error as Error).message);
}
