// Puts a failed job into words: where, why, and what to do.
import { messageOf } from '../common/errors.ts';
import { formatSize } from '../common/sizes.ts';
import { formatOrigin } from '../plan/origin.ts';
import type { TaskError } from '../protocol/messages.ts';
import type { JobFailure, StageFailure } from '../scheduler/model/instructions.ts';
import { INPUT_CHANGED } from '../storage/model/changed-file.ts';
import { InputChangedError, JobFailedError } from './errors.ts';
import type { JobRequest } from './open-jobs.ts';
import { addRowPreview, reviveError, userFrames, userLocation } from './task-errors.ts';

export function explainFailure(job: JobRequest, failure: Exclude<JobFailure, { kind: 'aborted' }>): JobFailedError {
  const subject = `${formatOrigin(job)} failed`;
  let error: JobFailedError;
  if (failure.kind === 'inputChanged') {
    error = new InputChangedError(`${subject}: ${explainChange(failure.origin)}`);
  } else {
    const { stage, partition } = failure;
    const stageName = formatOrigin(stage) === formatOrigin(job) ? '' : ` (${formatOrigin(stage)})`;
    const isFileChanged = failure.kind === 'taskFailed' && failure.error.code === INPUT_CHANGED;
    error = new (isFileChanged ? InputChangedError : JobFailedError)(
      `${subject} in stage ${stage.id}${stageName}, partition ${partition}${explain(failure)}`,
      {
        stageId: stage.id,
        partition,
        ...(failure.kind === 'taskFailed' && { cause: reviveError(failure.error) }),
      },
    );
  }
  // The stack is replaced by the user's frames, since those of the driver's message handler say nothing of the program.
  const frames = failure.kind === 'taskFailed' ? userFrames(failure.error) : [];
  error.stack = [`${error.name}: ${error.message}`, ...frames, `    at ${job.label} (${job.callSite})`].join('\n');
  if (failure.kind === 'taskFailed') addRowPreview(error, failure.error.confidential?.rowPreview);
  return error;
}

/**
 * Makes the error for a bug in the scheduler. `history` lets `npm run simulate -- --replay` go through the same events.
 */
export function explainSchedulerFault(cause: unknown, history: string): JobFailedError {
  const message =
    `Hibana's scheduler has failed, and this context can run no more jobs: ${messageOf(cause)}\n` +
    `This is a bug in Hibana. Please report it with these lines, which hold the scheduler's last events and no rows:\n${history}`;
  return new JobFailedError(message, { cause });
}

function explain(failure: StageFailure): string {
  switch (failure.kind) {
    case 'taskFailed':
      return `${afterAttempts(failure.attempts)}: ${explainTaskError(failure.error)}`;
    case 'executorsDied':
      return `${afterAttempts(failure.attempts)}: executor ${failure.executorId} died while running it. ${failure.message}`;
    case 'fetchesFailed':
      return (
        `${afterAttempts(failure.attempts)}: its shuffle input could not be fetched, though it was computed again each time. ` +
        `Check the network between executors, and their disks. The last error was: ${failure.message}`
      );
    case 'resultTooLarge':
      return (
        `: the results so far, ${formatSize(failure.bytes)}, are over spark.driver.maxResultSize (${formatSize(failure.limit)}). ` +
        'Save the rows to files, read them with take or toLocalIterator, or raise the limit.'
      );
    case 'checkpointLost':
      return (
        `: a partition of the local checkpoint of ${failure.origin} is gone, and it has no lineage to compute it again from. ` +
        'Use checkpoint() in place of localCheckpoint() where executors may be lost.'
      );
  }
}

export function explainTaskError(error: TaskError): string {
  const location = userLocation(error);
  const lines = [`${error.name}: ${error.message}${location ? ` (at ${location})` : ''}`];
  for (let cause = error.cause; cause; cause = cause.cause) lines.push(`Caused by ${cause.name}: ${cause.message}`);
  return lines.join('\n');
}

function explainChange(origin: string): string {
  return (
    `data for ${origin} was lost and came out differently when it was computed again, and results from the first run ` +
    'had already been used. The code that makes it is not deterministic: avoid Math.random(), the clock and outside ' +
    'state there, or checkpoint() its RDD first.'
  );
}

function afterAttempts(attempts: number): string {
  return attempts > 1 ? `, after ${attempts} attempts` : '';
}
