// Spills and cached partitions are sequences of records: a length, a checksum, and an aligned frame.
// A cached partition has the same bytes in memory as on disk, so it moves between them with no re-encoding.
import { closeSync, openSync, rmSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { dataViewOf } from '../../common/bytes.ts';
import type { FileRange } from '../../engine/host/task-host.ts';
import type { Frame } from '../../records/codec/frames.ts';
import { aligned, allocate, DamagedBlockError, readExactly } from './checked-bytes.ts';
import { createScratchFile, writeScratchParts } from './scratch.ts';

const HEADER_BYTES = 8;
const PADDING = new Uint8Array(8);

export function recordLength(frame: Frame): number {
  return HEADER_BYTES + aligned(frame.length);
}

/** The checksum starts from the length, so that a run of zeros is not a valid record. */
function checksumOf(frame: Frame): number {
  return crc32(frame, (frame.length + 1) >>> 0);
}

function headerOf(frame: Frame): Uint8Array {
  const header = new Uint8Array(HEADER_BYTES);
  const view = dataViewOf(header);
  view.setUint32(0, frame.length, true);
  view.setUint32(4, checksumOf(frame), true);
  return header;
}

export function writeRecords(frames: readonly Frame[], target: Uint8Array): void {
  let position = 0;
  for (const frame of frames) {
    target.set(headerOf(frame), position);
    target.set(frame, position + HEADER_BYTES);
    position += recordLength(frame);
  }
}

export function* framesIn(records: Uint8Array): Generator<Frame> {
  const view = dataViewOf(records);
  for (let position = 0; position < records.length;) {
    const start = position + HEADER_BYTES;
    const frame = records.subarray(start, start + view.getUint32(position, true));
    yield frame;
    position += recordLength(frame);
  }
}

export class FrameFile {
  readonly path: string;
  #fd: number | undefined;
  #length: number;

  private constructor(path: string, fd: number, length: number) {
    this.path = path;
    this.#fd = fd;
    this.#length = length;
  }

  static create(path: string): FrameFile {
    return new FrameFile(path, createScratchFile(path), 0);
  }

  /**
   * Opens a file for reading. `length` is how much was written, so a file that has since been cut short fails when it
   * is read.
   */
  static open(path: string, length: number): FrameFile {
    return new FrameFile(path, openSync(path, 'r'), length);
  }

  get length(): number {
    return this.#length;
  }

  append(frames: readonly Frame[]): FileRange {
    const position = this.#length;
    const parts = frames.flatMap((frame) => [
      headerOf(frame),
      frame,
      PADDING.subarray(0, aligned(frame.length) - frame.length),
    ]);
    this.#length += writeScratchParts({ fd: this.#openFd(), path: this.path }, parts, position);
    return { position, length: this.#length - position };
  }

  read({ position, length }: FileRange): Frame[] {
    return this.#checkedFrames(readExactly(this.#openFd(), allocate(length), position));
  }

  *frames(from = 0): Generator<Frame> {
    for (let position = from; position < this.#length;) {
      const header = dataViewOf(readExactly(this.#openFd(), new Uint8Array(HEADER_BYTES), position));
      const length = HEADER_BYTES + aligned(header.getUint32(0, true));
      if (position + length > this.#length) throw new DamagedBlockError(`${this.path} is damaged`);
      yield* this.read({ position, length });
      position += length;
    }
  }

  /** Fills `target` with the whole file, checked. */
  copyTo(target: Uint8Array): void {
    this.#checkedFrames(readExactly(this.#openFd(), target, 0));
  }

  close(): void {
    if (this.#fd !== undefined) closeSync(this.#fd);
    this.#fd = undefined;
  }

  delete(): void {
    this.close();
    rmSync(this.path, { force: true });
  }

  #checkedFrames(records: Uint8Array): Frame[] {
    const view = dataViewOf(records);
    const frames: Frame[] = [];
    let position = 0;
    for (const frame of framesIn(records)) {
      const isWhole = frame.length === view.getUint32(position, true);
      if (!isWhole || checksumOf(frame) !== view.getUint32(position + 4, true)) {
        throw new DamagedBlockError(`${this.path} fails its checksum`);
      }
      frames.push(frame);
      position += recordLength(frame);
    }
    return frames;
  }

  #openFd(): number {
    if (this.#fd === undefined) throw new Error(`${this.path} was used after its task had finished with it.`);
    return this.#fd;
  }
}
