// Taking over blocks that another executor made. Nothing is announced to the driver until it has been checked.
import { closeSync, openSync, rmSync, statSync } from 'node:fs';
import { readdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import type { ExecutorId, ExecutorMessage } from '../../protocol/messages.ts';
import { DamagedBlockError } from '../blocks/checked-bytes.ts';
import { FrameFile } from '../blocks/frame-file.ts';
import { addReducer, checksumOfPages, emptyReducerSet, readIndex, readPage } from '../blocks/map-output-index.ts';
import { decodePage } from '../blocks/page.ts';
import {
  blockNamed,
  createScratchFile,
  discardFile,
  moveScratchFile,
  type Scratch,
  writeScratchFile,
} from '../blocks/scratch.ts';
import type { Executor } from '../executor.ts';
import type { CacheHeader, HandOverPiece, MapOutputHeader } from './executor-rpc.ts';

export interface AdoptionOptions {
  id: ExecutorId;
  executor: Executor;
  scratch: Scratch;
  report: (message: ExecutorMessage) => void;
}

export class Adoption {
  readonly #options: AdoptionOptions;
  #serial = 0;

  constructor(options: AdoptionOptions) {
    this.#options = options;
  }

  /** Takes one block from a peer that is leaving. */
  async receive(pieces: AsyncIterable<HandOverPiece>): Promise<void> {
    const serial = ++this.#serial;
    const path = this.#options.scratch.incomingPath(serial);
    try {
      const { mapOutput, cache } = await save(pieces, path);
      if (mapOutput) await this.#takeMapOutput(mapOutput, path);
      else if (cache) await this.#takeCached(cache, path, serial);
      else throw new Error('The block came with no header.');
    } finally {
      rmSync(path, { force: true });
    }
  }

  /** Takes the map outputs and cached partitions in a lost executor's folder, if that folder is on one of our volumes. */
  async recover(folder: string): Promise<void> {
    // Of several executors that share a volume, only one can rename it.
    const claimed = `${folder}-claimed`;
    const names = await rename(folder, claimed).then(
      () => readdir(claimed),
      () => undefined,
    );
    if (!names) return;
    for (const name of names) {
      const block = blockNamed(name);
      if (block?.kind === 'shuffle') await this.#recoverMapOutput(join(claimed, name));
      if (block?.kind === 'cache') await this.#recoverCached(join(claimed, name), block.ids);
    }
    discardFile(claimed);
  }

  async #recoverMapOutput(path: string): Promise<void> {
    const found = await checkMapOutput(path).catch(() => undefined);
    if (found) this.#keepMapOutput(found, path);
  }

  /**
   * Takes over a cached partition's file. One that was cut between two frames passes the check here, and the driver
   * refuses it by its checksum.
   */
  async #recoverCached(path: string, [nodeId, partition, taskId]: number[]): Promise<void> {
    const { cache } = this.#options.executor;
    const found = await checkCached(path).catch(() => undefined);
    if (!found) return;
    const stored = { nodeId, partition, taskId, ...found, useDisk: true };
    // Once tasks run here, one of them may have computed it again.
    if (cache.hasPartition(stored)) return;
    moveScratchFile(path, cache.pathOf(stored));
    cache.put(stored);
  }

  async #takeMapOutput(header: MapOutputHeader, path: string): Promise<void> {
    if (header.bytes > 0) {
      const { shuffleId, taskId, checksum } = await checkMapOutput(path);
      if (shuffleId !== header.shuffleId || taskId !== header.taskId || checksum !== header.checksum) {
        throw new DamagedBlockError('the map output is not the one that was announced');
      }
    }
    this.#keepMapOutput({ ...header, reducers: new Uint8Array(header.reducers) }, path);
  }

  #keepMapOutput({ shuffleId, map, ...written }: MapOutputHeader, path: string): void {
    const { id, executor, scratch, report } = this.#options;
    if (written.bytes > 0) moveScratchFile(path, scratch.mapOutputPath(shuffleId, written.taskId));
    const held = { shuffleId, map, output: { ...written, executorId: id } };
    executor.mapOutputs.expect(shuffleId);
    executor.mapOutputs.add(held);
    report({ kind: 'mapOutputAdopted', ...held });
  }

  /**
   * Takes a cached partition from a peer. With no room in memory it stays on disk, whatever its level, since that is
   * cheaper than computing it again.
   */
  async #takeCached({ inMemory, ...stored }: CacheHeader, path: string, serial: number): Promise<void> {
    const { cache } = this.#options.executor;
    // Room is reserved in a task's name, and no task has a negative id.
    const reservation = -serial;
    const file = FrameFile.open(path, stored.length);
    try {
      if ((await checksumOfFrames(file)) !== stored.checksum)
        throw new DamagedBlockError('the partition fails its checksum');
      if (inMemory && (await cache.reserve(reservation, stored.nodeId, stored.length))) {
        const memory = new Uint8Array(new SharedArrayBuffer(stored.length));
        file.copyTo(memory);
        cache.put({ ...stored, memory }, reservation);
      } else {
        moveScratchFile(path, cache.pathOf(stored));
        cache.put(stored);
      }
    } finally {
      cache.endTask(reservation);
      file.close();
    }
  }
}

/** Writes the data to a file, and returns the header. */
async function save(pieces: AsyncIterable<HandOverPiece>, path: string): Promise<HandOverPiece> {
  const file = { fd: createScratchFile(path), path };
  let header: HandOverPiece = {};
  let position = 0;
  try {
    for await (const piece of pieces) {
      if (piece.data) {
        writeScratchFile(file, piece.data, position);
        position += piece.data.length;
      } else {
        header = piece;
      }
    }
    return header;
  } finally {
    closeSync(file.fd);
  }
}

/** Reads every page, and works out what the task that wrote them reported. */
async function checkMapOutput(path: string): Promise<MapOutputHeader> {
  const fd = openSync(path, 'r');
  try {
    const { shuffleId, map, taskId, numReducers, pages } = readIndex(fd);
    const reducers = emptyReducerSet(numReducers);
    let bytes = 0;
    for (const entry of pages) {
      for (const { tag, frame } of decodePage(readPage(fd, entry))) {
        addReducer(reducers, tag);
        bytes += frame.length;
      }
      await yieldToEvents();
    }
    return { shuffleId, map, taskId, bytes, checksum: checksumOfPages(pages), reducers };
  } finally {
    closeSync(fd);
  }
}

async function checkCached(path: string): Promise<{ length: number; checksum: number }> {
  const file = FrameFile.open(path, statSync(path).size);
  try {
    return { length: file.length, checksum: await checksumOfFrames(file) };
  } finally {
    file.close();
  }
}

async function checksumOfFrames(file: FrameFile): Promise<number> {
  let checksum = 0;
  for (const frame of file.frames()) {
    checksum = crc32(frame, checksum);
    await yieldToEvents();
  }
  return checksum;
}
