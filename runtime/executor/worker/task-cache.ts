import type { CacheWriter } from '../../engine/host/task-host.ts';
import type { StoragePlan } from '../../plan/node.ts';
import type { ExecutorId } from '../../protocol/messages.ts';
import type { Frame } from '../../records/codec/frames.ts';
import type { CacheBlockId, PartitionId, StoredBlock } from '../blocks/cache-store.ts';
import { type FrameFile, framesIn } from '../blocks/frame-file.ts';
import { decodePage } from '../blocks/page.ts';
import { moveScratchFile } from '../blocks/scratch.ts';
import { PartitionBuffer } from './partition-buffer.ts';
import type { ThreadTaskHost } from './thread-task-host.ts';

/** A partition that is being gathered goes to a file once it takes this share of a task's memory. */
const GATHERING_SHARE = 1 / 8;
const FETCH_BYTES = 2 * 2 ** 20;
/** The largest array that every supported Node can make. */
const LARGEST_IN_MEMORY = 2 ** 32 - 1;

export async function readCached(host: ThreadTaskHost, id: PartitionId): Promise<Iterable<Frame> | undefined> {
  const { executorId } = host.thread;
  const holders = [...host.storedBlocks.map((block) => ({ ...block, executorId })), ...host.launch.cached]
    .filter(({ nodeId, partition }) => nodeId === id.nodeId && partition === id.partition)
    .sort((a, b) => Number(b.executorId === executorId) - Number(a.executorId === executorId));
  for (const holder of holders) {
    host.throwIfKilled();
    const block = { ...id, taskId: holder.taskId };
    const isLocal = holder.executorId === executorId;
    const frames = await (isLocal ? openLocal(host, block) : fetchWhole(host, holder.executorId, block));
    if (frames) return frames;
  }
  return undefined;
}

export function writeCached(host: ThreadTaskHost, id: PartitionId, storage: StoragePlan): CacheWriter {
  const buffer = newBuffer(host);
  return {
    append(frame) {
      host.throwIfKilled();
      buffer.append(frame);
    },
    async finish() {
      // Rows that follow a failure which the user's code swallowed are not the partition.
      host.throwIfFailed();
      const { main, scratch } = host.thread;
      const { taskId } = host.launch;
      const block = { ...id, taskId };
      const stored: StoredBlock = {
        ...block,
        length: buffer.length,
        checksum: buffer.checksum,
        useDisk: storage.useDisk,
      };
      const mayFit = storage.useMemory && buffer.length <= LARGEST_IN_MEMORY;
      const hasRoom = mayFit && (await main.ask('reserveCache', taskId, id.nodeId, buffer.length));
      if (hasRoom || storage.useDisk) host.storedBlocks.push(block);
      if (hasRoom) {
        const memory = buffer.toSharedMemory();
        main.tell('storeCached', { ...stored, memory });
        return framesIn(memory);
      }
      if (storage.useDisk) {
        moveScratchFile(buffer.toFile().path, scratch.cachePath(id.nodeId, id.partition, taskId));
        main.tell('storeCached', stored);
        return checkedFrames(host, block, buffer.toFile());
      }
      return buffer.frames();
    },
  };
}

function newBuffer(host: ThreadTaskHost): PartitionBuffer {
  return new PartitionBuffer(host.memoryBytes * GATHERING_SHARE, () => host.files.create());
}

async function openLocal(host: ThreadTaskHost, id: CacheBlockId): Promise<Iterable<Frame> | undefined> {
  const { main, scratch } = host.thread;
  const stored = await main.ask('findCached', host.launch.taskId, id);
  if (!stored) return undefined;
  if (stored.memory) return framesIn(stored.memory);
  try {
    return checkedFrames(
      host,
      id,
      host.files.open(scratch.cachePath(id.nodeId, id.partition, id.taskId), stored.length),
    );
  } catch {
    main.tell('dropCached', id);
    return undefined;
  }
}

/**
 * Reads a cached file. If it is damaged the task fails, since some rows may have been used already, and the next
 * attempt computes the partition.
 */
function* checkedFrames(host: ThreadTaskHost, id: CacheBlockId, file: FrameFile): Generator<Frame> {
  try {
    yield* file.frames();
  } catch (cause) {
    host.thread.main.tell('dropCached', id);
    const message = `Cached partition ${id.partition} of RDD ${id.nodeId} was dropped: ${(cause as Error).message}.`;
    throw host.fail({ kind: 'error', error: { name: 'DamagedBlockError', message }, retry: true }, message);
  }
}

/**
 * Fetches a peer's cached partition whole before any of it is used, so that losing the peer halfway is only a cache
 * miss.
 */
async function fetchWhole(
  host: ThreadTaskHost,
  from: ExecutorId,
  id: CacheBlockId,
): Promise<Iterable<Frame> | undefined> {
  const buffer = newBuffer(host);
  for (let position = 0; ;) {
    host.throwIfKilled();
    const request = { ...id, position, maxBytes: FETCH_BYTES };
    const reply = await host.thread.main.ask('fetchCache', from, request).catch(() => undefined);
    if (!reply) return undefined;
    for (const { frame } of decodePage(reply.page)) buffer.append(frame);
    if (reply.done) return buffer.frames();
    position = reply.nextPosition;
  }
}
