import type { CacheWriter } from '../../engine/task-host.ts';
import type { StoragePlan } from '../../plan/node.ts';
import type { Frame } from '../../records/frames.ts';
import type { PartitionId, StoredPartition } from '../blocks/cache-store.ts';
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
  const { main, executorId } = scope.thread;
  const stored = await main.ask('findCached', scope.launch.taskId, id);
  const local = stored && (stored.memory ? framesIn(stored.memory) : openStored(scope, stored));
  if (local) return local;
  for (const holder of scope.launch.cached) {
    if (holder.nodeId !== id.nodeId || holder.partition !== id.partition || holder.executorId === executorId) continue;
    const fetched = await fetchWhole(scope, holder.executorId, id);
    if (fetched) return fetched;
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
      const { main, scratch } = scope.thread;
      const { taskId } = scope.launch;
      const stored: StoredPartition = { ...id, taskId, length: buffer.length, useDisk: storage.useDisk };
      const mayFit = storage.useMemory && buffer.length <= LARGEST_IN_MEMORY;
      const hasRoom = mayFit && (await main.ask('reserveCache', taskId, id.nodeId, buffer.length));
      // Rows that follow a failure which the user's code swallowed are not the partition.
      scope.throwIfFailed();
      if (hasRoom) {
        const memory = buffer.toSharedMemory();
        main.tell('storeCached', { ...stored, memory });
        return framesIn(memory);
      }
      if (storage.useDisk) {
        moveScratchFile(buffer.toFile().path, scratch.cachePath(id.nodeId, id.partition, taskId));
        main.tell('storeCached', stored);
        return checkedFrames(scope, id, buffer.toFile());
      }
      return buffer.frames();
    },
  };
}

function newBuffer(scope: TaskScope): PartitionBuffer {
  return new PartitionBuffer(scope.memoryBytes * GATHERING_SHARE, () => scope.files.create());
}

function openStored(scope: TaskScope, stored: StoredPartition): Iterable<Frame> | undefined {
  const { nodeId, partition, taskId, length } = stored;
  try {
    const file = scope.files.open(scope.thread.scratch.cachePath(nodeId, partition, taskId), length);
    return checkedFrames(scope, { nodeId, partition }, file);
  } catch {
    scope.thread.main.tell('dropCached', { nodeId, partition });
    return undefined;
  }
}

/** Rows may have been used by the time that damage is found, so the task fails, and its next attempt recomputes. */
function* checkedFrames(scope: TaskScope, id: PartitionId, file: FrameFile): Generator<Frame> {
  try {
    yield* file.frames();
  } catch (cause) {
    scope.thread.main.tell('dropCached', id);
    const message = `Cached partition ${id.partition} of RDD ${id.nodeId} was dropped: ${(cause as Error).message}.`;
    throw scope.fail({ kind: 'error', error: { name: 'DamagedBlockError', message }, retry: true }, message);
  }
}

/** Takes all of it before any is used, so that losing the peer halfway is only a cache miss. */
async function fetchWhole(scope: TaskScope, from: ExecutorId, id: PartitionId): Promise<Iterable<Frame> | undefined> {
  const buffer = newBuffer(scope);
  let computedBy: number | undefined;
  for (let position = 0; ; ) {
    scope.throwIfKilled();
    const request = { ...id, position, maxBytes: FETCH_BYTES };
    const reply = await scope.thread.main.ask('fetchCache', from, request).catch(() => undefined);
    computedBy ??= reply?.taskId;
    if (!reply || reply.taskId !== computedBy) return undefined;
    for (const { frame } of decodePage(reply.page)) buffer.append(frame);
    if (reply.done) return buffer.frames();
    position = reply.nextPosition;
  }
}
