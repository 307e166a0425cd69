import { markLibraryModule } from '../closure/library.ts';
import { runningTask } from '../engine/host/running-task.ts';
import type { Demand } from '../plan/demand/demand.ts';
import { factsOfFields, mayPass } from '../plan/demand/may-pass.ts';
import type { TextChunk, UnmadeRows } from '../plan/operators.ts';
import { connect } from './file-systems/connect.ts';
import type { FileSystem, FileSystemAddress } from './model/file-system.ts';
import { DataError } from './model/errors.ts';
import type { InputFormat, InputSplit } from './model/format.ts';
import { addFields } from './tables/add-fields.ts';

const MAX_HEAD_BYTES = 64 * 2 ** 10;

/**
 * The first bytes of the file that this thread last read from each server. Every split of a text file looks at them for
 * its encoding, and would otherwise wait for one more request before it could ask for its own bytes.
 */
const lastHeads = new WeakMap<FileSystem, { name: string; bytes: Buffer }>();

/** A split as it is sent to its task. A partition is an array of them. */
export interface PlannedSplit {
  /** An index into the stage's addresses. */
  readonly source: number;
  readonly path: string;
  readonly size: number;
  /** Pins the read to the file that was listed. */
  readonly version?: string;
  readonly fields?: InputSplit['fields'];
  readonly firstFile?: PlannedSplit;
  readonly details?: unknown;
  readonly start: number;
  readonly end: number;
}

export async function* readRows(
  format: InputFormat<unknown>,
  addresses: readonly FileSystemAddress[],
  partition: unknown,
  demand?: Demand,
): AsyncIterable<unknown[] | UnmadeRows> {
  for (const planned of partition as PlannedSplit[]) {
    if (isRuledOut(planned, format, demand)) continue;
    const split = openSplit(await connect(addresses[planned.source]), planned);
    const first = planned.firstFile;
    const firstFile = first && openSplit(await connect(addresses[first.source]), first);
    for await (const rows of format.read({ ...split, demand: withPathField(demand, format), firstFile })) {
      if (!Array.isArray(rows) && !format.usesDemand)
        throw new DataError("An InputFormat's read must yield arrays of rows, not single rows.");
      if (split.fields && !format.table!.addsFields) addFields(rows, split, format.table!);
      if (!Array.isArray(rows) || rows.length > 0) yield rows;
    }
  }
}

/** Adds the table's path field to the fields that are read, since a row that already has that field must be refused. */
function withPathField(demand: Demand | undefined, { table }: InputFormat<unknown>): Demand | undefined {
  const name = table?.addsFields ? undefined : table?.pathField;
  if (!demand?.fields || name === undefined || name in Object.prototype) return demand;
  return { ...demand, fields: new Map(demand.fields).set(name, true) };
}

/**
 * Whether the leading filters would drop every row, given only the fields from its folders. The partition stays, empty.
 */
function isRuledOut({ fields }: PlannedSplit, { table }: InputFormat<unknown>, demand: Demand | undefined): boolean {
  if (!fields || !demand?.filters || table?.hasArrayRows) return false;
  return !mayPass(demand.filters.conditions, factsOfFields(fields));
}

/**
 * Reads a partition of `textFile`. It is given a demand only if the next step does nothing but parse its lines as JSON.
 */
export async function* readLinesOrParsed(
  format: InputFormat<unknown>,
  addresses: readonly FileSystemAddress[],
  partition: unknown,
  demand?: Demand,
): AsyncIterable<TextChunk | UnmadeRows> {
  const chunks = readLines(format, addresses, partition);
  yield* demand ? (await import('./formats/json/parsed-lines.ts')).parseLines(chunks, demand) : chunks;
}

async function* readLines(
  format: InputFormat<unknown>,
  addresses: readonly FileSystemAddress[],
  partition: unknown,
): AsyncIterable<TextChunk> {
  for (const planned of partition as PlannedSplit[]) {
    yield* format.readLines!(openSplit(await connect(addresses[planned.source]), planned));
  }
}

export function openSplit(fileSystem: FileSystem, planned: Omit<PlannedSplit, 'source'>): InputSplit {
  const { path, size, version } = planned;
  const { metrics, stageId } = runningTask()?.host ?? {};

  async function* read(start: number, end: number): AsyncGenerator<Buffer> {
    for await (const bytes of fileSystem.read(path, start, end, planned)) {
      if (metrics) metrics.inputBytes += bytes.length;
      yield bytes;
    }
  }

  async function* readHead(end: number): AsyncGenerator<Buffer> {
    const name = JSON.stringify([stageId, path, version, size, end]);
    let head = lastHeads.get(fileSystem);
    if (head?.name !== name) {
      const pieces: Buffer[] = [];
      for await (const bytes of read(0, end)) pieces.push(bytes);
      head = { name, bytes: Buffer.concat(pieces) };
      lastHeads.set(fileSystem, head);
    }
    // The reader may change what it is given.
    yield Buffer.from(head.bytes);
  }

  return {
    path: fileSystem.url(path),
    size,
    fields: planned.fields,
    details: planned.details,
    start: planned.start,
    end: planned.end,
    async *bytes(start = planned.start, end = planned.end) {
      // A file that has grown since it was listed is read as it was then, so that every attempt sees the same rows.
      if (start >= Math.min(end, size)) return;
      const isHeadForLaterSplit = start === 0 && end <= Math.min(planned.start, MAX_HEAD_BYTES);
      yield* isHeadForLaterSplit && version ? readHead(end) : read(start, Math.min(end, size));
    },
  };
}

markLibraryModule(import.meta.url, { readRows, readLinesOrParsed });
