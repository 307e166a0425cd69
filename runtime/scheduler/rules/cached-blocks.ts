// Keeps the record of who holds a cached partition, the executors and the status stream in step.
import type { CachedBlock } from '../../executor/protocol.ts';
import type { CachePiece } from '../model/dataset.ts';
import type { Executor } from '../model/executor.ts';
import type { State } from '../model/state.ts';

export function recordCachedBlock(state: State, piece: CachePiece, block: CachedBlock, holder: Executor): void {
  // One that is leaving may still be serving its copy to running tasks.
  if (piece.holder?.decommissioning && piece.holder !== holder) forgetCachedBlock(state, piece);
  else if (piece.holder !== holder) dropCachedBlock(state, piece);
  piece.dataset.put(piece, block, holder);
  piece.checksum = block.checksum;
  state.report({ kind: 'cacheStored', time: state.now, executorId: holder.id, block });
}

/** Has its holder delete it. */
export function dropCachedBlock(state: State, piece: CachePiece): void {
  if (!piece.holder) return;
  refuseCachedBlock(state, piece.value!, piece.holder);
  forgetCachedBlock(state, piece);
}

export function refuseCachedBlock(state: State, { nodeId, partition, taskId }: CachedBlock, holder: Executor): void {
  state.send(holder, { kind: 'dropCached', nodeId, partition, taskId });
}

export function forgetCachedBlock(state: State, piece: CachePiece): void {
  const { dataset, partition } = piece;
  const executorId = piece.holder!.id;
  dataset.remove(piece);
  state.report({ kind: 'cacheDropped', time: state.now, executorId, nodeId: dataset.nodeId, partition });
}
