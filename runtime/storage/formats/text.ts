import { asBuffer } from '../../common/bytes.ts';
import type { TextChunk } from '../../plan/operators.ts';
import type { InputSplit } from '../model/format.ts';
import type { TextOptions } from '../model/options.ts';
import { countLines } from '../text/scan/count-lines.ts';
import { LINES } from '../text/record-chunks.ts';
import { splitLines, TextReader } from '../text/text-reader.ts';

export async function* readLineChunks(split: InputSplit, options: TextOptions): AsyncGenerator<TextChunk> {
  const reader = await TextReader.open(split, options);
  if (!reader) return;
  const rules = { origin: reader.source.origin, scanner: () => LINES, keepsNoBytes: true };
  for await (const { utf8 } of reader.chunks(rules)) yield { bytes: utf8, count: () => countLines(utf8) };
}

export async function* readText(split: InputSplit, options: TextOptions): AsyncGenerator<string[]> {
  for await (const { bytes } of readLineChunks(split, options)) yield splitLines(asBuffer(bytes).toString());
}
