import { isAscii } from 'node:buffer';

/** Small enough for V8's young generation, and for a kept substring to hold little else alive. */
const WINDOW_BYTES = 64 * 1024;
const LF = 10;
const CR = 13;

/** Decodes whole lines of UTF-8 a window at a time, with every line ending turned into LF. */
export function* textWindows(bytes: Uint8Array): Generator<string> {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let start = 0; start < buffer.length;) {
    const window = buffer.subarray(start, endOfLineAt(buffer, start + WINDOW_BYTES));
    const text = window.toString(isAscii(window) ? 'latin1' : 'utf8');
    yield window.includes(CR) ? text.replace(/\r\n?/g, '\n') : text;
    start += window.length;
  }
}

function endOfLineAt(buffer: Buffer, position: number): number {
  for (let i = position; i < buffer.length; i++) {
    if (buffer[i] === LF) return i + 1;
    if (buffer[i] === CR) return buffer[i + 1] === LF ? i + 2 : i + 1;
  }
  return buffer.length;
}
