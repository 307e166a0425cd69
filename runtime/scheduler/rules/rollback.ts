// When a recomputed partition differs from the one that it replaces, all that came from the old one must go.
import { type CacheOutput, type Dataset, isCacheOutput, Shuffle, type StoredOutput } from '../model/dataset.ts';
import type { Job } from '../model/job.ts';
import type { State } from '../model/state.ts';
import type { Task } from '../model/task.ts';
import { stopStage } from './attempts.ts';
import { dropCachedBlock } from './cached-blocks.ts';
import { failJob } from './jobs.ts';
import { reviewAllJobs } from './queueing.ts';
import { abandonTask } from './tasks.ts';

interface Outdated {
  storedOutputs: Set<StoredOutput>;
  /** The datasets that have at least one outdated output. */
  datasets: Set<Dataset>;
}

/** Discards all that was computed from a shuffle, after one of its map outputs came back different. */
export function rollBackShuffle(state: State, changed: StoredOutput): void {
  rollBack(state, changed, findOutdated(changed));
  // Nothing that read this shuffle is left, so its other lost outputs are free to come back different.
  for (const storedOutput of changed.dataset.storedOutputs.values())
    if (storedOutput.value === undefined) storedOutput.checksum = undefined;
}

/**
 * Rolls back what came from a cached partition's old content. `author` computed the new content, and goes on unless it
 * has read something that came from the old. If it goes on, the partitions that it has cached so far stay, since the
 * rest of its output is computed from them.
 */
export function rollBackCachedPartition(state: State, changed: CacheOutput, author: Task): void {
  const isByAuthor = (output: StoredOutput): boolean => isCacheOutput(output) && output.value?.taskId === author.id;
  const outdated = findOutdated(changed, isByAuthor);
  const goesOn = author.cachedReads.every((read) => read === changed || !outdated.storedOutputs.has(read));
  if (goesOn) rollBack(state, changed, outdated, author);
  else rollBack(state, changed, findOutdated(changed));
}

function rollBack(state: State, changed: StoredOutput, outdated: Outdated, spared?: Task): void {
  const { origin } = changed.dataset;
  const beyondRecall = [...state.jobs.values()].filter((job) => job.irrevocable && hasOutdatedResults(job, outdated));

  for (const storedOutput of outdated.storedOutputs) {
    if (storedOutput === changed) continue;
    if (isCacheOutput(storedOutput)) dropCachedBlock(state, storedOutput);
    else storedOutput.dataset.remove(storedOutput);
    storedOutput.checksum = undefined;
  }
  for (const series of state.series.values()) {
    if (series.delivered.some((results) => outdated.datasets.has(results))) series.spoiledBy = origin;
  }
  for (const job of beyondRecall) failJob(state, job, { kind: 'inputChanged', origin });

  const isOutdated = (storedOutput: StoredOutput): boolean => outdated.storedOutputs.has(storedOutput);
  for (const stage of new Set([...state.jobs.values()].flatMap((job) => [...job.needs]))) {
    if (stage.parents.some(({ output }) => outdated.datasets.has(output))) {
      stopStage(state, stage, 'failed', `The input of ${origin} came out differently when it was computed again.`);
    }
    for (const task of stage.tasks) {
      if (task !== spared && task.cachedInputs.some(isOutdated)) abandonTask(state, task);
    }
  }
  reviewAllJobs(state);
}

/**
 * Finds all that was computed from `changed`, directly or not. Every partition of a shuffle's reader depends on all of
 * its map outputs, whereas a cached partition's readers are known one by one.
 */
function findOutdated(changed: StoredOutput, isKnownGood?: (output: StoredOutput) => boolean): Outdated {
  const storedOutputs = new Set([changed]);
  const datasets = new Set([changed.dataset]);
  const pending = [changed.dataset];
  for (let source = pending.pop(); source; source = pending.pop()) {
    const isOutdatedInput = (input: StoredOutput): boolean => input.dataset === source && storedOutputs.has(input);
    for (const reader of source.readers) {
      const known = storedOutputs.size;
      for (const storedOutput of reader.storedOutputs.values()) {
        if (isKnownGood?.(storedOutput)) continue;
        if (source instanceof Shuffle || storedOutput.cachedInputs.some(isOutdatedInput))
          storedOutputs.add(storedOutput);
      }
      if (storedOutputs.size === known) continue;
      datasets.add(reader);
      pending.push(reader);
    }
  }
  return { storedOutputs, datasets };
}

function hasOutdatedResults(job: Job, outdated: Outdated): boolean {
  return [...job.results.storedOutputs.values()].some(
    (storedOutput) => storedOutput.finishedBefore && outdated.storedOutputs.has(storedOutput),
  );
}
