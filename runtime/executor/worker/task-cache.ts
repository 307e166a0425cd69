import type { CacheWriter } from '../../engine/task-host.ts';
import type { StoragePlan } from '../../plan/node.ts';
import type { Frame } from '../../records/frames.ts';
import type { CacheBlockId, PartitionId, StoredPartition } from '../blocks/cache-store.ts';
import { type FrameFile, framesIn } from '../blocks/frame-file.ts';
import { decodePage } from '../blocks/page.ts';
import { moveScratchFile } from '../blocks/scratch.ts';
import type { ExecutorId } from '../protocol.ts';
import { PartitionBuffer } from './partition-buffer.ts';
import type { TaskScope } from './task-scope.ts';

/** A partition that is being gathered goes to a file once it takes this share of a task's memory. */
const GATHERING_SHARE = 1 / 8;
const FETCH_BYTES = 2 * 2 ** 20;
/** The largest array that every supported Node can make. */
const LARGEST_IN_MEMORY = 2 ** 32 - 1;

export async function readCached(scope: TaskScope, id: PartitionId): Promise<Iterable<Frame> | undefined> {
  const { executorId } = scope.thread;
  const holders = [...scope.storedBlocks.map((block) => ({ ...block, executorId })), ...scope.launch.cached]
    .filter(({ nodeId, partition }) => nodeId === id.nodeId && partition === id.partition)
    .sort((a, b) => Number(b.executorId === executorId) - Number(a.executorId === executorId));
  for (const holder of holders) {
    scope.throwIfKilled();
    const block = { ...id, taskId: holder.taskId };
    const isLocal = holder.executorId === executorId;
    const frames = await (isLocal ? openLocal(scope, block) : fetchWhole(scope, holder.executorId, block));
    if (frames) return frames;
  }
  return undefined;
}

export function writeCached(scope: TaskScope, id: PartitionId, storage: StoragePlan): CacheWriter {
  const buffer = newBuffer(scope);
  return {
    append(frame) {
      scope.throwIfKilled();
      buffer.append(frame);
    },
    async finish() {
      // Rows that follow a failure which the user's code swallowed are not the partition.
      scope.throwIfFailed();
      const { main, scratch } = scope.thread;
      const { taskId } = scope.launch;
      const block = { ...id, taskId };
      const stored: StoredPartition = {
        ...block,
        length: buffer.length,
        checksum: buffer.checksum,
        useDisk: storage.useDisk,
      };
      const mayFit = storage.useMemory && buffer.length <= LARGEST_IN_MEMORY;
      const hasRoom = mayFit && (await main.ask('reserveCache', taskId, id.nodeId, buffer.length));
      if (hasRoom || storage.useDisk) scope.storedBlocks.push(block);
      if (hasRoom) {
        const memory = buffer.toSharedMemory();
        main.tell('storeCached', { ...stored, memory });
        return framesIn(memory);
      }
      if (storage.useDisk) {
        moveScratchFile(buffer.toFile().path, scratch.cachePath(id.nodeId, id.partition, taskId));
        main.tell('storeCached', stored);
        return checkedFrames(scope, block, buffer.toFile());
      }
      return buffer.frames();
    },
  };
}

function newBuffer(scope: TaskScope): PartitionBuffer {
  return new PartitionBuffer(scope.memoryBytes * GATHERING_SHARE, () => scope.files.create());
}

async function openLocal(scope: TaskScope, id: CacheBlockId): Promise<Iterable<Frame> | undefined> {
  const { main, scratch } = scope.thread;
  const stored = await main.ask('findCached', scope.launch.taskId, id);
  if (!stored) return undefined;
  if (stored.memory) return framesIn(stored.memory);
  try {
    return checkedFrames(
      scope,
      id,
      scope.files.open(scratch.cachePath(id.nodeId, id.partition, id.taskId), stored.length),
    );
  } catch {
    main.tell('dropCached', id);
    return undefined;
  }
}

/** Rows may have been used by the time that damage is found, so the task fails, and its next attempt recomputes. */
function* checkedFrames(scope: TaskScope, id: CacheBlockId, file: FrameFile): Generator<Frame> {
  try {
    yield* file.frames();
  } catch (cause) {
    scope.thread.main.tell('dropCached', id);
    const message = `Cached partition ${id.partition} of RDD ${id.nodeId} was dropped: ${(cause as Error).message}.`;
    throw scope.fail({ kind: 'error', error: { name: 'DamagedBlockError', message }, retry: true }, message);
  }
}

/** Takes all of it before any is used, so that losing the peer halfway is only a cache miss. */
async function fetchWhole(scope: TaskScope, from: ExecutorId, id: CacheBlockId): Promise<Iterable<Frame> | undefined> {
  const buffer = newBuffer(scope);
  for (let position = 0; ;) {
    scope.throwIfKilled();
    const request = { ...id, position, maxBytes: FETCH_BYTES };
    const reply = await scope.thread.main.ask('fetchCache', from, request).catch(() => undefined);
    if (!reply) return undefined;
    for (const { frame } of decodePage(reply.page)) buffer.append(frame);
    if (reply.done) return buffer.frames();
    position = reply.nextPosition;
  }
}
