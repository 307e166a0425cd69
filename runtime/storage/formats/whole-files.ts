import { BadRecords } from '../model/bad-records.ts';
import { RecordTooLargeError } from '../model/errors.ts';
import type { InputSplit } from '../model/format.ts';
import type { ReadOptions, TextOptions } from '../model/options.ts';
import { TextReader } from '../text/text-reader.ts';

export async function* readWholeText(split: InputSplit, options: TextOptions): AsyncGenerator<[string, string][]> {
  const reader = (await TextReader.open(split, options))!;
  const { source, bad } = reader;
  const bytes = await collect(source.bytes(source.origin, split.size), bad);
  const utf8 = bytes && reader.toUtf8(bytes);
  if (bytes && !utf8) await bad.reject(...reader.invalidBytes({ bytes, offset: source.origin }));
  bad.report();
  if (utf8) yield [[split.path, utf8.toString()]];
}

export async function* readBinaryFile(split: InputSplit, options: ReadOptions): AsyncGenerator<[string, Buffer][]> {
  const bad = new BadRecords(split.path, options);
  if (split.size > bad.limit) await bad.rejectCaught('as a whole', new RecordTooLargeError('the file', bad.limit));
  const bytes = await collect(split.bytes(), bad);
  if (bytes) yield [[split.path, bytes]];
}

/** All of a file's bytes, or undefined if it is damaged and was skipped. */
async function collect(source: AsyncIterable<Uint8Array>, bad: BadRecords): Promise<Buffer | undefined> {
  const pieces: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const piece of source) {
      pieces.push(piece);
      length += piece.length;
      if (length > bad.limit) throw new RecordTooLargeError('the file', bad.limit);
    }
    return Buffer.concat(pieces);
  } catch (error) {
    await bad.rejectCaught('as a whole', error);
    return undefined;
  }
}
