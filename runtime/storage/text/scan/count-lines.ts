import { CR, LF } from '../record-chunks.ts';
import { threadScanner } from './scanner.ts';

const NO_PLAN = new Uint8Array(0);

/** Counts whole lines without decoding them. The last needs no ending. Undefined where WebAssembly cannot run. */
export function countLines(bytes: Buffer): number | undefined {
  const scanner = threadScanner();
  if (!scanner) return undefined;
  const last = bytes.at(-1);
  let lines = last === undefined || last === LF || last === CR ? 0 : 1;
  for (let start = 0; start < bytes.length;) {
    const length = scanner.load(NO_PLAN, bytes.subarray(start));
    lines += scanner.exports.countEndings(length, LF, CR);
    start += length;
    // A CRLF that lies across two loads is counted in both.
    if (bytes[start - 1] === CR && bytes[start] === LF) lines--;
  }
  return lines;
}
