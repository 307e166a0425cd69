import type { CachedBlock } from '../../executor/protocol.ts';
import type { CachePiece } from '../model/dataset.ts';
import type { Executor } from '../model/executor.ts';
import type { State } from '../model/state.ts';
import { forgetCachedBlock, recordCachedBlock, refuseCachedBlock } from './cached-blocks.ts';
import { rollBackCachedPartition } from './rollback.ts';
import { endCacheWrite } from './tasks.ts';

export function onCacheStored(state: State, executor: Executor, block: CachedBlock): void {
  const piece = findPiece(state, block.nodeId, block.partition);
  if (!piece?.dataset.persisted) return refuseCachedBlock(state, block, executor);

  const task = executor.tasks.get(block.taskId);
  const author = task?.abandoned ? undefined : task;
  if (!author && !isMoveOfKnownBlock(piece, block, executor)) return refuseCachedBlock(state, block, executor);

  const changed = piece.checksum !== undefined && piece.checksum !== block.checksum;
  if (author) piece.cachedInputs = author.cachedInputs;
  if (author && changed) rollBackCachedPartition(state, piece, author);
  recordCachedBlock(state, piece, block, executor);
  endCacheWrite(state, piece);
}

export function onCacheDropped(state: State, executor: Executor, nodeId: number, partition: number): void {
  const piece = findPiece(state, nodeId, partition);
  if (piece?.holder !== executor) return;
  forgetCachedBlock(state, piece);
  // An evicted partition is as if it had never been cached. Were its next computation held to this one, code that is
  // not deterministic could never finish over more data than the cache holds.
  if (!executor.decommissioning) piece.checksum = undefined;
}

function findPiece(state: State, nodeId: number, partition: number): CachePiece | undefined {
  return state.caches.get(nodeId)?.pieces.get(partition) as CachePiece | undefined;
}

/** To disk, to a peer, or to the replacement that found it on a lost executor's volume. */
function isMoveOfKnownBlock({ checksum, holder }: CachePiece, block: CachedBlock, executor: Executor): boolean {
  return checksum === block.checksum && (!holder || holder === executor || holder.decommissioning);
}
