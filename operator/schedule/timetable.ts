import { Cron } from 'croner';
import type { ScheduleSpec } from '../../crds/schedule.ts';
import { UsageError } from '../../runtime/common/errors.ts';

/** The first due time strictly after `time`. Nothing if there is none, as for the 31st of February. */
export type Timetable = (time: number) => number | undefined;

const UNIT_MS: Record<string, number> = { h: 3_600_000, m: 60_000, s: 1000 };

/** Parses a schedule, in which `@every` counts from `origin`. Throws a UsageError for a bad schedule or zone. */
export function timetableOf(
  { schedule, timeZone }: Pick<ScheduleSpec, 'schedule' | 'timeZone'>,
  origin: number,
): Timetable {
  const [, prefixZone, pattern] = /^(?:(?:CRON_)?TZ=(\S+)\s+)?(.*)$/s.exec(schedule.trim())!;
  if (pattern.startsWith('@every')) return interval(pattern, origin);

  const timezone = checkedZone(prefixZone ?? timeZone);
  try {
    const cron = new Cron(pattern, { timezone, mode: '5-or-6-parts', sloppyRanges: true });
    return (time) => cron.nextRun(new Date(time))?.getTime();
  } catch (cause) {
    throw new UsageError(`spec.schedule "${schedule}": ${(cause as Error).message.replace(/^CronPattern: /, '')}`, {
      cause,
    });
  }
}

function interval(pattern: string, origin: number): Timetable {
  const parts = [...pattern.matchAll(/(\d+)([hms])/g)];
  const period = parts.reduce((sum, [, count, unit]) => sum + Number(count) * UNIT_MS[unit], 0);
  if (period === 0 || period > 366 * 24 * UNIT_MS.h) {
    throw new UsageError(`spec.schedule "${pattern}": the interval must be from a second to a year.`);
  }
  return (time) => origin + period * (Math.floor((time - origin) / period) + 1);
}

/** `Local` is kubeflow's name for the operator's own zone. */
function checkedZone(timeZone = 'UTC'): string {
  if (timeZone === 'Local') return 'UTC';
  try {
    return new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
  } catch (cause) {
    throw new UsageError(`spec.timeZone "${timeZone}" is not a time zone, such as Europe/Paris.`, { cause });
  }
}

/**
 * Finds the last due time up to `now`, starting from one that has passed. It bisects, because a long outage may have
 * missed millions.
 */
export function lastDueTime(next: Timetable, due: number, now: number): number {
  let latest = due;
  let noneAfter = now;
  while ((next(latest) ?? Infinity) <= now) {
    const middle = Math.floor((latest + noneAfter) / 2);
    const candidate = next(middle) ?? Infinity;
    if (candidate <= now) latest = candidate;
    else noneAfter = middle;
  }
  return latest;
}
