import { markLibraryModule } from '../closure/library.ts';
import { runningTask } from '../engine/host/running-task.ts';
import { stageFile } from './commit/stage-file.ts';
import type { StagedFile, Staging } from './commit/types.ts';
import { DataError } from './model/errors.ts';
import type { FolderFile, OutputFormat, OutputPart } from './model/format.ts';

/** Longer text gets a buffer of its own, so that one giant row does not leave a task holding three times its size. */
const LONGEST_REUSING_TEXT = 2 * 2 ** 20;

/** A task's result: the files that its winning attempt staged. */
export interface WrittenPart {
  files: StagedFile[];
  records: number;
  bytes: number;
  guardedCells: number;
  partitionFieldsSeen?: string[];
  unseenColumns?: string[];
}

/** Stages this attempt's files. Only the driver, in its commit, makes them a part of the output. */
export async function* writePart<T>(
  format: OutputFormat<T>,
  staging: Staging,
  partition: number,
  batches: AsyncIterable<unknown[]>,
): AsyncIterable<WrittenPart[]> {
  const { host } = runningTask()!;
  const name = `part-${String(partition).padStart(5, '0')}${format.extension ?? ''}`;
  const part: OutputPart = { partition, guardedCells: 0 };
  let records = 0;
  let bytes = 0;
  // An upload copies each piece into its part before it asks for the next.
  const encode = staging.address.kind === 's3' ? reusingEncoder() : (text: string): Buffer => Buffer.from(text);

  async function* countedRows(): AsyncIterable<T[]> {
    for await (const batch of batches) {
      records += batch.length;
      if (batch.length > 0) yield batch as T[];
    }
  }

  async function* encoded(contents: FolderFile['contents']): AsyncIterable<Uint8Array> {
    for await (const piece of contents) {
      host.signal.throwIfAborted();
      const asBytes = typeof piece === 'string' ? encode(piece) : piece;
      if (!(asBytes instanceof Uint8Array)) throw new DataError("An OutputFormat's write must yield strings or bytes.");
      bytes += asBytes.length;
      yield asBytes;
    }
  }

  const toWrite = format.writeFolders?.(countedRows(), part) ?? [
    { folder: '', contents: format.write(countedRows(), part) },
  ];
  const files: StagedFile[] = [];
  for await (const { folder, contents } of toWrite) {
    files.push(await stageFile(staging, folder ? `${folder}/${name}` : name, encoded(contents)));
  }
  host.metrics.outputRecords += records;
  host.metrics.outputBytes += bytes;
  const { guardedCells, partitionFieldsSeen, unseenColumns } = part;
  yield [{ files, records, bytes, guardedCells, partitionFieldsSeen, unseenColumns }];
}

/** Makes an encoder of UTF-8 whose bytes last only until its next call. A long save then leaves no buffers to collect. */
function reusingEncoder(): (text: string) => Buffer {
  let buffer = Buffer.alloc(0);
  return (text) => {
    if (text.length > LONGEST_REUSING_TEXT) return Buffer.from(text);
    // UTF-8 takes up to three bytes for each UTF-16 unit. The fourth leaves room for a later piece to be longer.
    if (buffer.length < 3 * text.length) buffer = Buffer.allocUnsafeSlow(4 * text.length);
    return buffer.subarray(0, buffer.write(text));
  };
}

markLibraryModule(import.meta.url, { writePart });
