import { markLibraryModule } from '../closure/library.ts';
import type { Demand } from '../plan/demand/demand.ts';
import type { TextChunk, UnmadeRows } from '../plan/operators.ts';
import type { FileSystemAddress } from './model/file-system.ts';
import type { InputFormat } from './model/format.ts';
import { readLines } from './read-task.ts';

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

markLibraryModule(import.meta.url, { readLinesOrParsed });
