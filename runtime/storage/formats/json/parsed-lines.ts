// Stands in for the `map((line) => JSON.parse(line))` that follows a `textFile`. The scanner makes the rows of ordinary
// lines. Any other line, a blank one too, still goes to the user's function, which parses it or throws.
import { asBuffer } from '../../../common/bytes.ts';
import { isNativeFunction } from '../../../common/native-function.ts';
import type { Demand } from '../../../plan/demand/demand.ts';
import type { TextChunk, UnmadeRows } from '../../../plan/operators.ts';
import { LINES } from '../../text/record-chunks.ts';
import { rowsAndUnscanned } from '../../text/scan/scanner.ts';
import { unmadeRows } from '../../text/scan/unmade-rows.ts';
import { fastJsonReader } from './fast-reader.ts';

export async function* parseLines(
  chunks: AsyncIterable<TextChunk>,
  { fields }: Demand,
): AsyncGenerator<TextChunk | UnmadeRows> {
  // A package may have replaced it, to read big integers or dates.
  const fast = isNativeFunction(JSON.parse, 'parse') ? fastJsonReader(fields, 'JSON.parse') : undefined;
  for await (const { bytes } of chunks) {
    for (const piece of rowsAndUnscanned(asBuffer(bytes), fast, () => LINES)) {
      yield 'end' in piece ? { bytes: bytes.subarray(piece.start, piece.end) } : { ...unmadeRows(piece), stepsRun: 1 };
    }
  }
}
