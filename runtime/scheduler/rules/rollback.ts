// When a recomputed partition differs from the one that it replaces, all that came from the old one must go.
import { type CachePiece, type Dataset, isCachePiece, type Piece, Shuffle } from '../model/dataset.ts';
import type { Job } from '../model/job.ts';
import type { State } from '../model/state.ts';
import type { Task } from '../model/task.ts';
import { stopStage } from './attempts.ts';
import { dropCachedBlock } from './cached-blocks.ts';
import { failJob } from './jobs.ts';
import { reviewAllJobs } from './review.ts';
import { abandonTask } from './tasks.ts';

interface Outdated {
  pieces: Set<Piece>;
  /** Those with at least one such piece. */
  datasets: Set<Dataset>;
}

export function rollBackShuffle(state: State, changed: Piece): void {
  rollBack(state, changed);
  // Nothing that read this shuffle is left, so its other lost outputs are free to come back different.
  for (const piece of changed.dataset.pieces.values()) if (piece.value === undefined) piece.checksum = undefined;
}

/** `author` computed the new content, and goes on unless it has read something that came from the old. */
export function rollBackCachedPartition(state: State, changed: CachePiece, author: Task): void {
  rollBack(state, changed, author);
}

function rollBack(state: State, changed: Piece, author?: Task): void {
  const { origin } = changed.dataset;
  const outdated = findOutdated(changed);
  const beyondRecall = [...state.jobs.values()].filter((job) => job.irrevocable && hasOutdatedResults(job, outdated));

  for (const piece of outdated.pieces) {
    if (piece === changed) continue;
    if (isCachePiece(piece)) dropCachedBlock(state, piece);
    else piece.dataset.remove(piece);
    piece.checksum = undefined;
  }
  for (const series of state.series.values()) {
    if (series.delivered.some((results) => outdated.datasets.has(results))) series.spoiledBy = origin;
  }
  for (const job of beyondRecall) failJob(state, job, { kind: 'inputChanged', origin });

  const isOutdated = (piece: Piece): boolean => outdated.pieces.has(piece);
  for (const stage of new Set([...state.jobs.values()].flatMap((job) => [...job.needs]))) {
    if (stage.parents.some(({ output }) => outdated.datasets.has(output))) {
      stopStage(state, stage, 'failed', `The input of ${origin} came out differently when it was computed again.`);
    }
    for (const task of stage.tasks) {
      const inputs = task === author ? task.cachedReads.filter((piece) => piece !== changed) : task.cachedInputs;
      if (inputs.some(isOutdated)) abandonTask(state, task);
    }
  }
  reviewAllJobs(state);
}

/** Every partition of a shuffle's reader reads all its map outputs. A cached partition's readers are known one by one. */
function findOutdated(changed: Piece): Outdated {
  const pieces = new Set([changed]);
  const datasets = new Set([changed.dataset]);
  const pending = [changed.dataset];
  for (let source = pending.pop(); source; source = pending.pop()) {
    const isOutdatedInput = (input: Piece): boolean => input.dataset === source && pieces.has(input);
    for (const reader of source.readers) {
      const known = pieces.size;
      for (const piece of reader.pieces.values()) {
        if (source instanceof Shuffle || piece.cachedInputs.some(isOutdatedInput)) pieces.add(piece);
      }
      if (pieces.size === known) continue;
      datasets.add(reader);
      pending.push(reader);
    }
  }
  return { pieces, datasets };
}

function hasOutdatedResults(job: Job, outdated: Outdated): boolean {
  return [...job.results.pieces.values()].some((piece) => piece.finishedBefore && outdated.pieces.has(piece));
}
