import { bytesFrom, StreamReader } from '../binary/stream-reader.ts';
import { decompress } from '../compression/decompress.ts';
import { compressionNamedBy } from '../compression/names.ts';
import { BadRecords } from '../model/bad-records.ts';
import { DamageError, RecordTooLargeError } from '../model/errors.ts';
import type { InputSplit } from '../model/format.ts';
import { BATCH_ROWS, type ReadOptions } from '../model/options.ts';

/** Reads the records of a fixed length that start in the split. */
export async function* readBinaryRecords(
  split: InputSplit,
  options: ReadOptions & { recordLength: number },
): AsyncGenerator<Buffer[]> {
  const { recordLength } = options;
  const bad = new BadRecords(split.path, options);
  const compression = compressionNamedBy(split.path);
  const start = Math.ceil(split.start / recordLength) * recordLength;
  const end = compression ? Infinity : split.end;
  const source = compression ? decompress(compression, (from) => split.bytes(from)) : bytesFrom(split, start);
  const reader = new StreamReader(source, start);
  try {
    if (recordLength > bad.limit) throw new RecordTooLargeError('the record length', bad.limit);
    while (reader.position < end && (await reader.fill(recordLength))) {
      const records: Buffer[] = [];
      while (records.length < BATCH_ROWS && reader.position < end && reader.buffered.length >= recordLength) {
        // A copy, since a view that is kept would keep its neighbours too.
        records.push(Buffer.from(reader.take(recordLength)));
      }
      yield records;
    }
    if (reader.position < end && reader.buffered.length > 0) {
      throw new DamageError(`the last record has ${reader.buffered.length} of its ${recordLength} bytes`);
    }
  } catch (error) {
    await bad.rejectCaught(`byte ${reader.position}`, error);
  } finally {
    bad.report();
    await reader.close();
  }
}
