/* eslint-disable @typescript-eslint/no-explicit-any -- Tests build Kubernetes objects of every shape. */
import { describe, expect, it } from 'vitest';
import { timestamp } from '../../operator/kube/objects.ts';
import { reconcileSchedule } from '../../operator/schedule/reconcile.ts';
import { lastDueTime, timetableOf } from '../../operator/schedule/timetable.ts';

const at = (time: string) => Date.parse(`2030-01-01T${time}Z`);

function dueTimes(schedule: string, timeZone: string | undefined, from: string, count: number) {
  const next = timetableOf({ schedule, timeZone }, 0);
  let time = Date.parse(from);
  return Array.from({ length: count }, () => timestamp((time = next(time)!)).slice(5, 16));
}

describe('a timetable', () => {
  it('runs once at a time that the clocks skip, and once at a time that they repeat', () => {
    expect(dueTimes('30 2 * * *', 'Europe/Paris', '2030-03-30T00:00Z', 3)).toEqual([
      '03-30T01:30',
      expect.stringMatching(/^03-31T01:[03]0/),
      '04-01T00:30',
    ]);
    expect(dueTimes('30 2 * * *', 'Europe/Paris', '2030-10-26T12:00Z', 2)).toEqual(['10-27T00:30', '10-28T01:30']);
    expect(dueTimes('30 2 * * *', 'Europe/Paris', '2030-10-27T01:10Z', 1)).toEqual(['10-28T01:30']);
  });

  it('keeps an hourly run hourly through both', () => {
    expect(dueTimes('0 * * * *', 'Europe/Paris', '2030-10-26T23:30Z', 3)).toEqual([
      '10-27T00:00',
      '10-27T01:00',
      '10-27T02:00',
    ]);
    expect(dueTimes('0 * * * *', 'Europe/Paris', '2030-03-30T23:30Z', 3)).toEqual([
      '03-31T00:00',
      '03-31T01:00',
      '03-31T02:00',
    ]);
  });

  it.each([
    ['@every 1h30m', '01-01T01:30'],
    ['@daily', '01-02T00:00'],
    ['@midnight', '01-02T00:00'],
    ['CRON_TZ=Asia/Tokyo 0 12 * * *', '01-01T03:00'],
    ['5/20 * ? * *', '01-01T00:05'],
    ['0 0 15 * FRI', '01-04T00:00'],
  ])("reads kubeflow's %s", (schedule, expected) => {
    expect(dueTimes(schedule, 'Local', '2030-01-01T00:00Z', 1)).toEqual([expected]);
  });

  it('finds the last of a million missed times in a few steps', () => {
    const next = timetableOf({ schedule: '* * * * *' }, 0);
    let steps = 0;
    const counted = (time: number) => (steps++, next(time));
    expect(lastDueTime(counted, Date.parse('2028-01-01T00:00Z'), at('10:00:30'))).toBe(at('10:00:00'));
    expect(steps).toBeLessThan(100);
  });
});

describe('a schedule', () => {
  const run = (name: string, state?: string): any => ({ metadata: { name }, status: { applicationState: { state } } });

  function hourly(spec = {}): any {
    const metadata = { name: 'hourly', namespace: 'team', creationTimestamp: timestamp(at('00:30:00')) };
    const schedule: any = { metadata, spec: { schedule: '0 * * * *', template: {}, ...spec } };
    return { ...schedule, status: reconcileSchedule(schedule, [], at('00:30:00')).status };
  }

  it('makes a run once, even if its status was lost or the run is gone', () => {
    const schedule = hourly({ concurrencyPolicy: 'Replace' });
    expect(reconcileSchedule(schedule, [], at('00:59:59'))).toMatchObject({ wakeAt: at('01:00:00'), notices: [] });
    const first = reconcileSchedule(schedule, [], at('01:00:00'));
    const again = reconcileSchedule(schedule, [run(first.create!.metadata.name)], at('01:00:05'));
    expect([again.create, again.replace, again.status]).toEqual([undefined, [], first.status]);
    expect(reconcileSchedule({ ...schedule, status: first.status }, [], at('01:00:05')).create).toBeUndefined();
  });

  it('makes no run twice when the clock is set back', () => {
    const schedule = hourly();
    for (const time of ['01:00:00', '00:59:00']) schedule.status = reconcileSchedule(schedule, [], at(time)).status;
    expect(reconcileSchedule(schedule, [], at('01:00:00')).create).toBeUndefined();
  });

  it('makes up only the last missed run, and only within its starting deadline', () => {
    expect(reconcileSchedule(hourly(), [], at('05:20:00')).status.lastRun).toBe('2030-01-01T05:00:00Z');
    const late = reconcileSchedule(hourly({ startingDeadlineSeconds: 60 }), [], at('01:20:00'));
    expect([late.create, late.notices[0].reason, late.status.nextRun]).toEqual([
      undefined,
      'RunSkipped',
      '2030-01-01T02:00:00Z',
    ]);
  });

  it.each([
    [undefined, true, 0],
    ['Forbid', false, 0],
    ['Replace', true, 1],
  ])('under the policy %s', (concurrencyPolicy, creates, replaces) => {
    const plan = reconcileSchedule(
      hourly({ concurrencyPolicy }),
      [run('a', 'RUNNING'), run('b', 'FAILED')],
      at('01:00:00'),
    );
    expect([plan.create !== undefined, plan.replace.length]).toEqual([creates, replaces]);
  });

  it('owes nothing for the time before an edit or during a suspension', () => {
    const edited = hourly();
    edited.spec.schedule = '40 * * * *';
    expect(reconcileSchedule(edited, [], at('00:50:00'))).not.toHaveProperty('create');
    const resumed = hourly({ suspend: true });
    resumed.spec.suspend = false;
    expect(reconcileSchedule(resumed, [], at('03:10:00'))).not.toHaveProperty('create');
  });

  it('keeps the newest of each outcome', () => {
    const runs = [run('a-1', 'COMPLETED'), run('a-2', 'COMPLETED'), run('a-3', 'FAILED'), run('a-4', 'RUNNING')];
    const plan = reconcileSchedule(hourly({ failedRunHistoryLimit: 0 }), runs, at('00:40:00'));
    expect([plan.status.pastSuccessfulRunNames, plan.prune]).toEqual([['a-2'], [runs[0], runs[2]]]);
  });

  it.each([
    [{ timeZone: 'Mars/Olympus' }, 'spec.timeZone'],
    [{ schedule: '61 * * * *' }, 'spec.schedule'],
    [{ schedule: '0 0 31 2 *' }, 'never comes due'],
    [{ schedule: '@every 0s' }, 'interval'],
  ])('names the fault in %j', (spec, words) => {
    expect(hourly(spec).status).toMatchObject({
      scheduleState: 'FailedValidation',
      reason: expect.stringContaining(words),
    });
  });
});
