// Parquet's hybrid of run-length encoding and bit-packing, for levels and dictionary indexes.
import type { ValueBuffer } from './value-buffer.ts';

/** Values are packed in groups of this many, and a shorter run is not worth a header. */
const GROUP = 8;

type Integers = Uint8Array | Int32Array;

export function bitWidthOf(largest: number): number {
  return 32 - Math.clz32(largest);
}

/** Writes integers of up to 24 bits, as repeated runs where it can and packed ones elsewhere. */
export function writeRuns(output: ValueBuffer, values: Integers, bitWidth: number): void {
  let packedFrom = 0;
  let start = 0;
  while (start + GROUP <= values.length) {
    const end = endOfRun(values, start);
    if (end - start < GROUP) {
      start += GROUP;
      continue;
    }
    writePackedRun(output, values, packedFrom, start, bitWidth);
    writeRepeatedRun(output, values[start], end - start, bitWidth);
    packedFrom = start = end;
  }
  writePackedRun(output, values, packedFrom, values.length, bitWidth);
}

function endOfRun(values: Integers, start: number): number {
  const value = values[start];
  let end = start + 1;
  while (end < values.length && values[end] === value) end++;
  return end;
}

export function writeRepeatedRun(output: ValueBuffer, value: number, count: number, bitWidth: number): void {
  output.varint(2 * count);
  for (let shift = 0; shift < bitWidth; shift += 8) output.byte(value >> shift);
}

function writePackedRun(output: ValueBuffer, values: Integers, from: number, to: number, bitWidth: number): void {
  if (from === to) return;
  output.varint(2 * Math.ceil((to - from) / GROUP) + 1);
  packBits(output, values, from, to, bitWidth);
}

/** Packs the lowest bit first, and fills the last group with zeros. */
export function packBits(output: ValueBuffer, values: Integers, from: number, to: number, bitWidth: number): void {
  let next = output.reserve(Math.ceil((to - from) / GROUP) * bitWidth);
  const { bytes } = output;
  let pending = 0;
  let pendingBits = 0;
  for (let i = from; i < to; i++) {
    pending |= values[i] << pendingBits;
    for (pendingBits += bitWidth; pendingBits >= 8; pendingBits -= 8) {
      bytes[next++] = pending;
      pending >>= 8;
    }
  }
  for (; next < output.length; pending = 0) bytes[next++] = pending;
}
