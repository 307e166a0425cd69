import { text } from 'node:stream/consumers';
import type { Conf } from '../../settings/setting.ts';
import type { FileStatus, FileSystem } from '../../storage/file-systems.ts';
import type { StatusEvent } from '../model/events.ts';
import { StatusStore } from '../store/status-store.ts';
import { LOG_VERSION, type LogHeader } from './format.ts';
import { eventsSchema, formatSchema, headerSchema, lineNumberSchema } from './schema.ts';

const NEWLINE = 0x0a;
const GLANCE_BYTES = 2 ** 16;
const LONGEST_LINE_BYTES = 64 * 2 ** 20;

interface Line {
  n: number;
  events: StatusEvent[];
}

export interface LogGlance {
  header: LogHeader;
  endedAt: number | undefined;
  updatedAt: number;
}

/** Reads only both ends of a log. Throws, with the reason, for a file that is not a log that this release can read. */
export async function glanceAtLog(fileSystem: FileSystem, { path, size, modifiedMs }: FileStatus): Promise<LogGlance> {
  const [firstLine] = await readLines(fileSystem.read(path, 0, Math.min(size, GLANCE_BYTES)));
  const header = parseHeader(firstLine);
  const lastLines = await readLines(fileSystem.read(path, Math.max(0, size - GLANCE_BYTES), size));
  const lastEvents = lastLines.slice(-10).flatMap((line) => parseLine(line)?.events ?? []);
  return {
    header,
    endedAt: lastEvents.find((event) => event.kind === 'applicationEnded')?.time,
    updatedAt: lastEvents.at(-1)?.time ?? Math.max(header.startedAt, Math.round(modifiedMs)),
  };
}

/** Feeds a log to a store. It takes the log in pieces, so a log that grows is never read twice. */
export class LogReplay {
  readonly store: StatusStore;
  bytesRead = 0;
  readonly #origin: NonNullable<StatusStore['origin']>;
  #unfinishedLine: Buffer[] = [];
  #unfinishedBytes = 0;
  #isPastHeader = false;
  #lastNumber = -1;

  constructor({ id, name, startedAt, runtime }: LogHeader, conf: Conf) {
    this.#origin = { runtime, damagedLines: 0 };
    this.store = new StatusStore(conf);
    this.store.origin = this.#origin;
    // A log may be cut off right after its header.
    this.store.apply({ kind: 'applicationStarted', time: startedAt, id, name, master: '', conf: {} });
  }

  add(bytes: Buffer): void {
    this.bytesRead += bytes.length;
    let start = 0;
    for (let end = bytes.indexOf(NEWLINE); end !== -1; end = bytes.indexOf(NEWLINE, start)) {
      this.#addLine(this.#finishLine(bytes.subarray(start, end)));
      start = end + 1;
    }
    this.#unfinishedBytes += bytes.length - start;
    if (this.#unfinishedBytes <= LONGEST_LINE_BYTES) this.#unfinishedLine.push(bytes.subarray(start));
  }

  /** Takes a last line that lacks only its line break. One that was cut short waits for the rest. */
  pause(): void {
    const parsed = parseLine(Buffer.concat(this.#unfinishedLine).toString());
    if (parsed) this.#apply(parsed);
  }

  #finishLine(end: Buffer): string {
    const line = this.#unfinishedBytes === 0 ? end : Buffer.concat([...this.#unfinishedLine, end]);
    this.#unfinishedLine = [];
    this.#unfinishedBytes = 0;
    return line.toString();
  }

  #addLine(line: string): void {
    const parsed = parseLine(line);
    if (parsed) this.#apply(parsed);
    else if (this.#isPastHeader && line.trim() !== '') this.#origin.damagedLines++;
    this.#isPastHeader = true;
  }

  #apply({ n, events }: Line): void {
    if (n <= this.#lastNumber) return;
    this.#lastNumber = n;
    for (const event of events) this.store.apply(event);
  }
}

async function readLines(chunks: AsyncIterable<Buffer>): Promise<string[]> {
  return (await text(chunks)).split('\n');
}

function parseHeader(line: string): LogHeader {
  const json = parseJson(line);
  const version = formatSchema.safeParse(json).data?.version;
  if (version !== undefined && version > LOG_VERSION) {
    throw new Error(`Its format is version ${version}, and this Hibana reads up to ${LOG_VERSION}: upgrade it.`);
  }
  const header = headerSchema.safeParse(json).data;
  if (!header) throw new Error('It does not begin with the header of a Hibana event log, in UTF-8.');
  return header;
}

function parseLine(line: string): Line | undefined {
  const json = parseJson(line);
  const n = lineNumberSchema.safeParse(json).data?.n;
  const events = eventsSchema.safeParse(json).data;
  return n !== undefined && events ? { n, events } : undefined;
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
