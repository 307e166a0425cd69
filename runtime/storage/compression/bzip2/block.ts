// Decodes one bzip2 block. It undoes, in turn: Huffman codes, runs of zeros, move-to-front, the Burrows-Wheeler
// transform, and runs of bytes.
import { RANDOM_GAPS } from './random-gaps.ts';

const LONGEST_CODE = 20;
const SYMBOLS_PER_SELECTOR = 50;
/** Symbols 0 and 1 are the digits of a run's length. */
const LAST_RUN_SYMBOL = 1;
const OUTPUT_BYTES = 256 * 2 ** 10;
/** The most that one byte of a block can stand for. */
const LONGEST_RUN = 255;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ 0x04c11db7 : crc << 1;
  return crc;
});

export class InvalidBlock extends Error {}

/** Reads bits from the most significant down. Past the end of the bytes they are zeros. */
export class Bits {
  readonly bytes: Buffer;
  position: number;

  constructor(bytes: Buffer, position: number) {
    this.bytes = bytes;
    this.position = position;
  }

  get isPastEnd(): boolean {
    return this.position > this.bytes.length * 8;
  }

  /** The next bits, up to 24 of them, without moving on. */
  peek(count: number): number {
    const { bytes, position } = this;
    const at = position >> 3;
    const word = (bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3];
    return (word << (position & 7)) >>> (32 - count);
  }

  read(count: number): number {
    const value = this.peek(count);
    this.position += count;
    return value;
  }

  readInt32(): number {
    return (this.read(16) << 16) | this.read(16);
  }
}

/** Reads what follows a block's magic number. `work` has an entry for each byte that a block may hold. */
export function decodeBlock(bits: Bits, work: Int32Array): { output: Buffer[]; crc: number } {
  const crc = bits.readInt32();
  const isRandomised = bits.read(1) === 1;
  const origin = bits.read(24);
  const length = readSymbols(bits, work);
  if (origin >= length) throw new InvalidBlock();
  const block = untransform(work, length, origin);
  if (isRandomised) derandomise(block);
  const output = expandRuns(block);
  if (crcOf(output) !== crc) throw new InvalidBlock();
  return { output, crc };
}

/** A canonical Huffman code. */
class HuffmanCode {
  /** By length: the first code that is longer, padded to the longest, and what to add to a code to find its symbol. */
  readonly #limits = new Int32Array(LONGEST_CODE + 1);
  readonly #offsets = new Int32Array(LONGEST_CODE + 1);
  readonly #symbols: number[] = [];
  readonly #shortest: number;

  constructor(bits: Bits, symbolCount: number) {
    let current = bits.read(5);
    const lengths = Array.from({ length: symbolCount }, () => {
      while (bits.read(1) === 1) current += bits.read(1) === 1 ? -1 : 1;
      if (current < 1 || current > LONGEST_CODE) throw new InvalidBlock();
      return current;
    });
    this.#shortest = Math.min(...lengths);
    for (let length = 1, code = 0; length <= LONGEST_CODE; length++, code *= 2) {
      this.#offsets[length] = this.#symbols.length - code;
      for (let symbol = lengths.indexOf(length); symbol >= 0; symbol = lengths.indexOf(length, symbol + 1), code++) {
        this.#symbols.push(symbol);
      }
      this.#limits[length] = code << (LONGEST_CODE - length);
    }
  }

  read(bits: Bits): number {
    const next = bits.peek(LONGEST_CODE);
    for (let length = this.#shortest; length <= LONGEST_CODE; length++) {
      if (next >= this.#limits[length]) continue;
      bits.position += length;
      return this.#symbols[(next >> (LONGEST_CODE - length)) + this.#offsets[length]];
    }
    throw new InvalidBlock();
  }
}

/** The bytes that occur in the block, from a bitmap in two levels. */
function readUsedBytes(bits: Bits): Uint8Array {
  const used: number[] = [];
  const groups = bits.read(16);
  for (let group = 0; group < 16; group++) {
    const members = groups & (0x8000 >> group) ? bits.read(16) : 0;
    for (let member = 0; member < 16; member++) if (members & (0x8000 >> member)) used.push(group * 16 + member);
  }
  return Uint8Array.from(used);
}

/** The code for each group of symbols, in order. */
function readCodes(bits: Bits, symbolCount: number): HuffmanCode[] {
  const codeCount = bits.read(3);
  const recent = Uint8Array.from({ length: codeCount }, (_, index) => index);
  const selectors = Array.from({ length: bits.read(15) }, () => {
    let rank = 0;
    while (bits.read(1) === 1) rank++;
    if (rank >= codeCount) throw new InvalidBlock();
    return moveToFront(recent, rank);
  });
  const codes = Array.from(recent, () => new HuffmanCode(bits, symbolCount));
  return selectors.map((selector) => codes[selector]);
}

/** Puts the transformed bytes in `work`, and returns how many there are. */
function readSymbols(bits: Bits, work: Int32Array): number {
  const recent = readUsedBytes(bits);
  const endOfBlock = recent.length + 1;
  let length = 0;
  let runDigit = 1;
  for (const code of readCodes(bits, endOfBlock + 1)) {
    for (let count = 0; count < SYMBOLS_PER_SELECTOR; count++) {
      const symbol = code.read(bits);
      if (symbol === endOfBlock) return length;
      const isRun = symbol <= LAST_RUN_SYMBOL;
      const end = length + (isRun ? runDigit << symbol : 1);
      if (end > work.length) throw new InvalidBlock();
      const byte = isRun ? recent[0] : moveToFront(recent, symbol - 1);
      while (length < end) work[length++] = byte;
      runDigit = isRun ? runDigit * 2 : 1;
    }
  }
  throw new InvalidBlock();
}

function moveToFront(values: Uint8Array, rank: number): number {
  const value = values[rank];
  for (let index = rank; index > 0; index--) values[index] = values[index - 1];
  values[0] = value;
  return value;
}

/** Inverts the Burrows-Wheeler transform. The bits of `work` above each byte come to hold the place of the next. */
function untransform(work: Int32Array, length: number, origin: number): Uint8Array {
  const starts = new Int32Array(257);
  for (let index = 0; index < length; index++) starts[work[index] + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  for (let index = 0; index < length; index++) work[starts[work[index] & 0xff]++] |= index << 8;
  const block = new Uint8Array(length);
  for (let index = 0, entry = work[origin]; index < length; index++) {
    entry = work[entry >> 8];
    block[index] = entry;
  }
  return block;
}

function derandomise(block: Uint8Array): void {
  for (let turn = 0, index = RANDOM_GAPS[0] - 2; index < block.length;) {
    block[index] ^= 1;
    index += RANDOM_GAPS[++turn % RANDOM_GAPS.length];
  }
}

/** Undoes the first run-length coding, in which four equal bytes are followed by the number of further copies. */
function expandRuns(block: Uint8Array): Buffer[] {
  const output: Buffer[] = [];
  let previous = -1;
  let run = 0;
  for (let index = 0; index < block.length;) {
    const piece = Buffer.allocUnsafe(Math.min(OUTPUT_BYTES, 2 * block.length) + LONGEST_RUN);
    let length = 0;
    while (index < block.length && length + LONGEST_RUN <= piece.length) {
      const byte = block[index++];
      if (run === 4) {
        for (let copy = 0; copy < byte; copy++) piece[length++] = previous;
        run = 0;
      } else {
        run = byte === previous ? run + 1 : 1;
        piece[length++] = previous = byte;
      }
    }
    output.push(piece.subarray(0, length));
  }
  return output;
}

function crcOf(pieces: readonly Buffer[]): number {
  let crc = -1;
  for (const piece of pieces) {
    for (let index = 0; index < piece.length; index++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ piece[index]];
  }
  return ~crc;
}
