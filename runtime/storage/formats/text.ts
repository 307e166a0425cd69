import type { InputSplit } from '../format.ts';
import { splitLines, TextReader } from '../text/text-reader.ts';
import type { TextOptions } from './options.ts';

export async function* readLineChunks(split: InputSplit, options: TextOptions): AsyncGenerator<Buffer> {
  const reader = await TextReader.open(split, options);
  for await (const chunk of reader?.chunks() ?? []) yield chunk.utf8;
}

export async function* readText(split: InputSplit, options: TextOptions): AsyncGenerator<string[]> {
  for await (const chunk of readLineChunks(split, options)) yield splitLines(chunk.toString());
}
