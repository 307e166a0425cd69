import { z } from 'zod';
import { applicationSpecSchema } from './application.ts';
import { flag, type Metadata, optional, text, time, wholeNumber } from './fields.ts';
import type { API_VERSION } from './names.ts';

/** This checks only a schedule's shape. The operator reports a value that is out of range in the status. */
const SCHEDULE_PATTERN =
  /^\s*((CRON_)?TZ=\S+\s+)?(@(yearly|annually|monthly|weekly|daily|midnight|hourly)|@every\s+([0-9]+[hms])+|(\S+\s+){4,5}\S+)\s*$/;

export const scheduleSpecSchema = z.strictObject({
  schedule: text
    .max(256)
    .regex(SCHEDULE_PATTERN, 'expected five cron fields, such as "30 2 * * *", or @daily, or @every 10m')
    .describe('When to run: five cron fields (six with seconds first), a name such as `@daily`, or `@every 1h30m`.'),
  timeZone: optional(
    text.min(1).max(64),
    'The time zone of the schedule, such as `Europe/Paris`. If a change of the clocks skips or repeats a due ' +
      'time, it still runs once. Default: UTC.',
  ),
  template: applicationSpecSchema.describe('The spec of each SparkApplication that the schedule creates.'),
  suspend: optional(flag, 'While this is true, no new runs start. Runs that fall due meanwhile are skipped.'),
  concurrencyPolicy: optional(
    z.enum(['Allow', 'Forbid', 'Replace']),
    'What happens when a run is due and an earlier one has not ended. `Allow` starts it anyway, `Forbid` skips ' +
      'it, and `Replace` deletes the earlier run. Default: `Allow`.',
  ),
  startingDeadlineSeconds: optional(
    wholeNumber(1),
    'A run is skipped if it cannot start within so many seconds of its due time. Default: the most recent missed ' +
      'run starts, however late it is.',
  ),
  successfulRunHistoryLimit: optional(wholeNumber(0), 'How many COMPLETED runs to keep. Default: 1.'),
  failedRunHistoryLimit: optional(wholeNumber(0), 'How many FAILED runs to keep. Default: 1.'),
});

export const scheduleStatusSchema = z.object({
  scheduleState: optional(z.enum(['Scheduled', 'FailedValidation']), 'Whether the operator can use the spec.'),
  reason: optional(text, 'What is wrong with the spec, when `scheduleState` is `FailedValidation`.'),
  observedGeneration: optional(z.int(), 'The generation of the spec that this status describes.'),
  observedSchedule: optional(text, 'The schedule and zone from which `nextRun` was worked out.'),
  nextRun: optional(time, 'When the next run is due.'),
  lastRun: optional(time, 'When the last run was due.'),
  lastRunName: optional(text, "The name of the last run's SparkApplication."),
  pastSuccessfulRunNames: optional(z.array(text), 'The COMPLETED runs that are kept, newest first.'),
  pastFailedRunNames: optional(z.array(text), 'The FAILED runs that are kept, newest first.'),
});

/** Leaves room for the dash and ten digits that end the name of a run. */
export const LONGEST_SCHEDULE_NAME = 52;

export type ScheduleSpec = z.output<typeof scheduleSpecSchema>;
export type ScheduleStatus = z.output<typeof scheduleStatusSchema>;

export interface ScheduledSparkApplication {
  apiVersion: typeof API_VERSION;
  kind: 'ScheduledSparkApplication';
  metadata: Metadata;
  spec: ScheduleSpec;
  status?: ScheduleStatus;
}
