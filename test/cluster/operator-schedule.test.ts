import { describe, expect, it } from 'vitest';
import { application, useNamespace, waitFor } from './support/index.ts';
import { NO_EXECUTORS, patchSpec, waitForEvent } from './support/operator.ts';

describe.concurrent('a schedule', () => {
  const namespace = useNamespace('schedule');
  const KIND = 'scheduledsparkapp';
  const trivial = application('', { mainApplicationSource: '1', ...NO_EXECUTORS }).spec;
  const endless = { ...trivial, driver: { schedulerName: 'none' } };

  const apply = (name: string, spec: object) =>
    namespace.apply({ apiVersion: 'hibana.dev/v1', kind: 'ScheduledSparkApplication', metadata: { name }, spec });
  const runsOf = async (name: string) =>
    (await namespace.list('sparkapp', `hibana.dev/scheduled-app-name=${name}`)).map((run) => run.metadata.name);
  const statusWhen = (name: string, what: string, holds: (status: Record<string, string>) => unknown) =>
    waitFor(what, async () => {
      const { status } = await namespace.get(KIND, name);
      return Boolean(status && holds(status)) && status;
    });

  it('follows an edit, runs, keeps its history short, and takes its runs with it', async () => {
    await apply('often', { schedule: '0 0 1 1 *', timeZone: 'Asia/Tokyo', template: trivial });
    expect((await statusWhen('often', 'a next run', (status) => status.nextRun)).nextRun).toMatch(/-12-31T15:00:00Z$/);

    await patchSpec(namespace, 'often', { schedule: '@every 5s' }, KIND);
    const [first] = (await statusWhen('often', 'a success', (status) => status.pastSuccessfulRunNames))
      .pastSuccessfulRunNames;
    await waitFor('the first run to be pruned', async () => !(await runsOf('often')).includes(first));
    await namespace.kubectl(['delete', KIND, 'often']);
    await waitFor('its runs to go', async () => (await runsOf('often')).length === 0);
  });

  it('under Forbid skips a run, with an event', async () => {
    await apply('forbid', { schedule: '@every 2s', concurrencyPolicy: 'Forbid', template: endless });
    await waitForEvent(namespace, 'forbid', /^Warning RunSkipped .*has not ended/);
    expect(await runsOf('forbid')).toHaveLength(1);
    await namespace.kubectl(['delete', KIND, 'forbid']);
  });

  it('under Replace deletes the earlier run, and by default lets runs overlap', async () => {
    await apply('replace', { schedule: '@every 2s', concurrencyPolicy: 'Replace', template: endless });
    await apply('allow', { schedule: '@every 2s', template: endless });
    await waitForEvent(namespace, 'replace', /RunCreated .*replacing/);
    expect((await runsOf('replace')).length).toBeLessThanOrEqual(1);
    await waitFor('two runs at once', async () => (await runsOf('allow')).length >= 2);
    await namespace.kubectl(['delete', KIND, 'replace', 'allow']);
  });

  it('says what is wrong with it, and recovers when that is mended', async () => {
    await expect(apply('prose', { schedule: 'every day', template: trivial })).rejects.toThrow('spec.schedule');
    await apply('wrong', { schedule: '61 0 1 1 *', template: trivial });
    expect(await statusWhen('wrong', 'a reason', (status) => status.reason)).toMatchObject({
      scheduleState: 'FailedValidation',
    });
    await patchSpec(namespace, 'wrong', { schedule: '1 0 1 1 *' }, KIND);
    expect(await statusWhen('wrong', 'recovery', (status) => status.scheduleState === 'Scheduled')).not.toHaveProperty(
      'reason',
    );
  });
});
