// A pure function from a schedule, its runs and the time to what should be done.
import { API_VERSION, LABELS } from '../../crds/names.ts';
import type { ScheduledSparkApplication, ScheduleStatus } from '../../crds/schedule.ts';
import { UsageError } from '../../runtime/common/errors.ts';
import type { Application } from '../application/run/run.ts';
import { type KubeObject, type Manifest, type Notice, ownedBy, secondsAfter, timestamp } from '../kube/objects.ts';
import { lastDueTime, type Timetable, timetableOf } from './timetable.ts';

export type Schedule = Omit<ScheduledSparkApplication, 'metadata'> & KubeObject;

/** What to do about a schedule. The members are in the order in which they are carried out. */
export interface SchedulePlan {
  replace: Application[];
  create?: Manifest;
  status: ScheduleStatus;
  notices: Notice[];
  /** The old runs to delete. They go after the status is stored, so that none is deleted before it is on record. */
  prune: Application[];
  wakeAt?: number;
}

export function reconcileSchedule(schedule: Schedule, ownedRuns: Application[], now: number): SchedulePlan {
  const { metadata, spec, status: recorded = {} } = schedule;
  const plan: SchedulePlan = { replace: [], status: { ...recorded }, notices: [], prune: [] };
  if (metadata.deletionTimestamp) return plan;

  const runs = ownedRuns.filter((run) => !run.metadata.deletionTimestamp);
  plan.status.observedGeneration = metadata.generation;
  plan.status.pastSuccessfulRunNames = keepHistory(plan, runs, 'COMPLETED', spec.successfulRunHistoryLimit);
  plan.status.pastFailedRunNames = keepHistory(plan, runs, 'FAILED', spec.failedRunHistoryLimit);
  try {
    followTimetable(plan, schedule, runs, now);
    plan.status.scheduleState = 'Scheduled';
    plan.status.reason = undefined;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const reason = error.message;
    if (reason !== recorded.reason) plan.notices.push({ type: 'Warning', reason: 'FailedValidation', message: reason });
    plan.status = { ...plan.status, scheduleState: 'FailedValidation', reason, nextRun: undefined };
  }
  return plan;
}

function followTimetable(plan: SchedulePlan, schedule: Schedule, runs: Application[], now: number): void {
  const { metadata, spec, status: recorded } = schedule;
  const createdAt = Date.parse(metadata.creationTimestamp);
  const next = timetableOf(spec, createdAt);
  const upcoming = next(now);
  if (upcoming === undefined) throw new UsageError(`spec.schedule "${spec.schedule}" never comes due.`);

  plan.status.observedSchedule = `${spec.schedule} (${spec.timeZone ?? 'UTC'})`;
  plan.status.nextRun = spec.suspend ? undefined : timestamp(upcoming);
  if (spec.suspend) return;
  plan.wakeAt = upcoming;

  // After an edit or a suspension the schedule starts from now, and missed times are not run.
  const isUnchanged = recorded?.observedSchedule === plan.status.observedSchedule;
  const owed = recorded ? (isUnchanged ? Date.parse(recorded.nextRun ?? '') : NaN) : (next(createdAt) ?? NaN);
  if (owed <= now) startDueRun(plan, schedule, runs, { next, owed, now });
}

interface Due {
  next: Timetable;
  owed: number;
  now: number;
}

function startDueRun(plan: SchedulePlan, schedule: Schedule, runs: Application[], { next, owed, now }: Due): void {
  const { concurrencyPolicy = 'Allow', startingDeadlineSeconds = Infinity } = schedule.spec;
  const due = lastDueTime(next, owed, now);
  const dueAt = timestamp(due);
  // A run is named for its due time, so that it cannot be created twice.
  const name = `${schedule.metadata.name}-${Math.floor(due / 1000)}`;
  const skip = (message: string): void => void plan.notices.push({ type: 'Warning', reason: 'RunSkipped', message });
  if (due <= Date.parse(schedule.status?.lastRun ?? '')) return;
  if (due > owed) skip(`Missed the runs due from ${timestamp(owed)} until before ${dueAt}.`);

  if (!runs.some((run) => run.metadata.name === name)) {
    const unfinished = runs.filter((run) => stateOf(run) !== 'COMPLETED' && stateOf(run) !== 'FAILED');
    if (now >= secondsAfter(dueAt, startingDeadlineSeconds)) {
      return skip(`Skipped the run due at ${dueAt}: it is past startingDeadlineSeconds.`);
    }
    if (concurrencyPolicy === 'Forbid' && unfinished.length > 0) {
      return skip(`Skipped the run due at ${dueAt}: ${unfinished[0].metadata.name} has not ended.`);
    }
    if (concurrencyPolicy === 'Replace') plan.replace = unfinished;
    plan.create = runManifest(schedule, name);
    const replacing = plan.replace.map((run) => `, replacing ${run.metadata.name}`).join('');
    plan.notices.push({ type: 'Normal', reason: 'RunCreated', message: `Created ${name}${replacing}.` });
  }
  plan.status.lastRun = dueAt;
  plan.status.lastRunName = name;
}

function runManifest(schedule: Schedule, name: string): Manifest {
  const { namespace, labels } = schedule.metadata;
  return {
    apiVersion: API_VERSION,
    kind: 'SparkApplication',
    metadata: {
      name,
      namespace,
      labels: { ...labels, [LABELS.schedule]: schedule.metadata.name },
      ownerReferences: ownedBy(API_VERSION, 'ScheduledSparkApplication', schedule),
    },
    spec: schedule.spec.template,
  };
}

/** Gives the names of the runs to keep, newest first. */
function keepHistory(plan: SchedulePlan, runs: Application[], state: string, limit = 1): string[] | undefined {
  const ended = runs
    .filter((run) => stateOf(run) === state)
    .sort((a, b) => (a.metadata.name < b.metadata.name ? 1 : -1));
  plan.prune.push(...ended.slice(limit));
  const kept = ended.slice(0, limit).map((run) => run.metadata.name);
  return kept.length > 0 ? kept : undefined;
}

function stateOf(run: Application): string | undefined {
  return run.status?.applicationState?.state;
}
