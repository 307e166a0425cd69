import type { JobSubmission } from '../scheduler/events.ts';

export interface JobRequest extends Omit<JobSubmission, 'id'> {
  /** Cancels the job, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}
