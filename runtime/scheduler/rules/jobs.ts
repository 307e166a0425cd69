// The life of a job. Whenever outputs appear or are lost, the stages that it needs are worked out again.
import { addToList } from '../../common/lists-by-key.ts';
import { sequence } from '../../common/numbers.ts';
import { formatOrigin } from '../../plan/origin.ts';
import { Results, Shuffle } from '../model/dataset.ts';
import type { JobSubmission } from '../model/events.ts';
import type { JobFailure, StageFailure } from '../model/instructions.ts';
import type { Job } from '../model/job.ts';
import type { MapStage, Stage } from '../model/stage.ts';
import type { State } from '../model/state.ts';
import { endAttempt, followOwner, keepStageRunning, stopStage } from './attempts.ts';
import { planStages } from './planning.ts';
import { keepForSeries, seriesOf } from './series.ts';

export function submitJob(state: State, submission: JobSubmission): void {
  let job: Job;
  try {
    job = createJob(state, submission);
  } catch (reason) {
    state.instruct({ kind: 'jobRefused', jobId: submission.id, reason });
    return;
  }
  state.jobs.set(job.id, job);
  for (const stage of job.stages) {
    stage.jobs.add(job);
    if (isMapStage(stage)) state.mapStages.set(stage.output.id, stage);
  }
  const { label, callSite, group, description } = submission;
  const stages = job.stages.map((stage) => stage.summary);
  const { id: jobId, pool } = job;
  state.report({ kind: 'jobStarted', time: state.now, jobId, label, callSite, group, description, pool, stages });
  state.unsettledJobs.add(job);
}

/** Ends the job if it can. Otherwise runs the stages that it needs and whose input is ready, and no others. */
export function advanceJob(state: State, job: Job): void {
  const origin = job.reliesOn.find((series) => series.spoiledBy)?.spoiledBy;
  if (origin) return failJob(state, job, { kind: 'inputChanged', origin });
  if (job.results.isComplete) return finishJob(state, job);

  const needs = new Set([job.lastStage]);
  const ready: Stage[] = [];
  job.waiting = new Map();
  job.dependents = new Map();
  for (const stage of needs) {
    const missing = stage.missingParents();
    if (missing.length > 0) job.waiting.set(stage, missing.length);
    for (const parent of missing) {
      needs.add(parent);
      addToList(job.dependents, parent, stage);
    }
    if (missing.length === 0) ready.push(stage);
    else if (stage.attempt) endAttempt(state, stage, 'failed', 'Some of its input was lost.');
  }
  setNeeds(state, job, needs);
  for (const stage of ready.sort((a, b) => a.id - b.id)) keepStageRunning(state, stage);
}

/**
 * Starts the stages that waited only for one that has succeeded. This is what `advanceJob` would do, at a cost that does
 * not grow with the job. Anything unexpected is left to `advanceJob`.
 */
export function advancePast(state: State, job: Job, finished: Stage): void {
  if (state.unsettledJobs.has(job)) return;
  if (!finished.output.isComplete || job.waiting.has(finished)) return void state.unsettledJobs.add(job);
  job.needs.delete(finished);
  stopNeeding(state, job, finished);
  for (const stage of (job.dependents.get(finished) ?? []).sort((a, b) => a.id - b.id)) {
    const parentsLeft = job.waiting.get(stage)! - 1;
    job.waiting.set(stage, parentsLeft);
    if (parentsLeft > 0) continue;
    job.waiting.delete(stage);
    if (stage.missingParents().length > 0) return void state.unsettledJobs.add(job);
    keepStageRunning(state, stage);
  }
}

export function failJob(state: State, job: Job, failure: JobFailure): void {
  removeJob(state, job);
  job.results.dispose();
  state.instruct({ kind: 'jobFailed', jobId: job.id, failure });
}

/** Fails every job that needs the stage. */
export function failStage(state: State, stage: Stage, failure: StageFailure, reason: string): void {
  stopStage(state, stage, 'failed', reason);
  const { id, label, callSite } = stage.summary;
  for (const job of [...stage.neededBy]) failJob(state, job, { ...failure, stage: { id, label, callSite } });
}

function createJob(state: State, submission: JobSubmission): Job {
  const { id, node, pool = 'default', irrevocable = false } = submission;
  const partitions = submission.partitions ?? sequence(0, node.numPartitions);
  for (const partition of partitions) {
    if (Number.isInteger(partition) && partition >= 0 && partition < node.numPartitions) continue;
    throw new RangeError(`There is no partition ${partition}: the RDD has ${node.numPartitions}, counted from 0.`);
  }
  const distinct = submission.partitions ? [...new Set(partitions)] : partitions;
  const results = new Results(distinct.length, formatOrigin(submission));
  const stages = planStages(state, submission, distinct, results);

  const series = submission.series && seriesOf(state, submission.series);
  const reliesOn = series ? [series] : [];
  for (const stage of stages) {
    for (const { basedOn } of stage.graph.nodes) if (basedOn) reliesOn.push(seriesOf(state, basedOn));
  }
  const lastStage = stages[stages.length - 1];
  return {
    id,
    pool,
    irrevocable,
    partitions,
    results,
    lastStage,
    stages,
    needs: new Set(),
    waiting: new Map(),
    dependents: new Map(),
    series,
    reliesOn,
  };
}

function finishJob(state: State, job: Job): void {
  const results = job.partitions.map((partition) => job.results.storedOutput(partition).value!);
  removeJob(state, job);
  if (job.series) keepForSeries(job.series, job.results);
  else job.results.dispose();
  state.instruct({ kind: 'jobSucceeded', jobId: job.id, results });
}

function removeJob(state: State, job: Job): void {
  setNeeds(state, job, new Set());
  for (const stage of job.stages) {
    stage.jobs.delete(job);
    if (stage.jobs.size === 0 && isMapStage(stage)) state.mapStages.delete(stage.output.id);
  }
  state.jobs.delete(job.id);
  state.unsettledJobs.delete(job);
}

function stopNeeding(state: State, job: Job, stage: Stage): void {
  stage.neededBy.delete(job);
  if (stage.neededBy.size > 0) return followOwner(state, stage);
  stopStage(state, stage, 'cancelled', 'No job needs it any more.');
  stage.forgetFailures();
}

function setNeeds(state: State, job: Job, needs: Set<Stage>): void {
  for (const stage of job.needs) if (!needs.has(stage)) stopNeeding(state, job, stage);
  for (const stage of needs) {
    if (job.needs.has(stage)) continue;
    stage.neededBy.add(job);
    if (stage.attempt && job.id < stage.attempt.owner.id) followOwner(state, stage);
  }
  job.needs = needs;
}

function isMapStage(stage: Stage): stage is MapStage {
  return stage.output instanceof Shuffle;
}
