import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { answersIn, EXTRACT_ANSWERS } from '../cli/rides-answers.ts';
import { application, CHECKOUT, killPod, program, useNamespace, waitFor, withClaim } from './support/index.ts';

const RIDES = join(CHECKOUT, 'examples/rides');

describe('on the cluster', () => {
  const namespace = useNamespace('main-job');

  it("the main job's manifest reads a claim and prints the known answers", async () => {
    cpSync(join(RIDES, 'data'), await namespace.createClaim('bikeshare'), { recursive: true });
    await namespace.kubectl(['apply', '--filename', join(RIDES, 'rides.yaml')]);
    await namespace.waitForState('rides', 'COMPLETED');
    expect(answersIn(await namespace.kubectl(['logs', 'rides-driver']))).toMatchObject(EXTRACT_ANSWERS);
  });

  it('a program that throws is FAILED, with its message in the status', async () => {
    const mainApplicationSource = program("await sc.range(4).count();\nthrow new Error('The bikes are all gone');");
    await namespace.apply(application('throws', { mainApplicationSource }));
    const { status } = await namespace.waitForState('throws', 'FAILED');
    expect(status.applicationState.errorMessage).toContain('The bikes are all gone');
  });

  it('a killed executor pod is replaced, and only its map output is computed again', async () => {
    const folder = await namespace.createClaim('notes');
    // Each map task notes its pod, and waits until both pods have one, so that both hold map output.
    const mainApplicationSource = program(`
      const fs = await import('node:fs');
      const { hostname } = await import('node:os');
      const { setTimeout: sleep } = await import('node:timers/promises');
      const sums = sc
        .parallelize([0, 1, 2, 3, 4, 5], 6)
        .mapAsync(async (n) => {
          fs.appendFileSync('/notes/pods/' + hostname(), n + '\\n');
          while (fs.readdirSync('/notes/pods').length < 2) await sleep(50);
          return [n % 2, n];
        })
        .reduceByKey((a, b) => a + b, 2);
      fs.mkdirSync('/notes/pods');
      console.log('before', JSON.stringify((await sums.collect()).sort()));
      while (!fs.existsSync('/notes/go')) await sleep(50);
      console.log('after', JSON.stringify((await sums.collect()).sort()));`);
    await namespace.apply(
      application('loss', withClaim('notes', '/notes', { mainApplicationSource, executor: { instances: 2 } })),
    );
    await namespace.waitForLog('loss', 'before [[0,6],[1,9]]');

    const pods = () => readdirSync(join(folder, 'pods'));
    const computedBy = (pod: string) =>
      readFileSync(join(folder, 'pods', pod), 'utf8')
        .trim()
        .split('\n')
        .map(Number);
    const [victim, survivor] = pods();
    const lost = computedBy(victim);
    const kept = computedBy(survivor);
    expect([...lost, ...kept].sort()).toEqual([0, 1, 2, 3, 4, 5]);

    await killPod(namespace, victim);
    await waitFor('the replacement to run', async () => {
      const running = (await namespace.list('pods', 'hibana.dev/app-name=loss,spark-role=executor'))
        .filter((pod) => pod.status.phase === 'Running')
        .map((pod) => pod.metadata.name);
      return running.length === 2 && running.includes(survivor) && !running.includes(victim);
    });
    writeFileSync(join(folder, 'go'), '');

    const { status } = await namespace.waitForState('loss', 'COMPLETED');
    expect(await namespace.driverLog('loss')).toContain('after [[0,6],[1,9]]');
    expect(pods().flatMap(computedBy).sort()).toEqual([...kept, ...lost, ...lost].sort());
    expect(status.progress).toMatchObject({ executorsLost: 1, recomputedPartitions: lost.length });
  });
});
