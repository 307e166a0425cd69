import { describe, expect, it } from 'vitest';
import type { ClusterView } from '../../operator/cluster/cluster.ts';
import { OperatorMetrics } from '../../operator/metrics/operator-metrics.ts';
import { World } from './world.ts';

/** A world whose every write is counted, as the controller would. */
function watched(spec: object) {
  const metrics = new OperatorMetrics();
  const world = new World(spec);
  world.now = Date.now() - 60_000;
  const cached = new Set([world]);
  const listeners: ((application: object) => void)[] = [];
  const applications = {
    all: () => [...cached].map(({ application }) => application),
    onChange: (listener: (application: object) => void) => listeners.push(listener),
  };
  metrics.lead({ applications, caches: [] } as unknown as ClusterView);
  const carryOut = world.carryOut.bind(world);
  world.carryOut = (plan) => {
    const changed = carryOut(plan);
    metrics.countChange(plan.recorded, plan.status);
    for (const listener of listeners) listener(world.application);
    return changed;
  };
  return { world, cached, scrape: async () => (await metrics.registry.metrics()).split('\n') };
}

describe("the operator's metrics", () => {
  it('start at zero, and tell a retry from a failure', async () => {
    const { world, scrape } = watched({ restartPolicy: { type: 'OnFailure', onFailureRetries: 1 } });
    expect(await scrape()).toContain('hibana_operator_restarts_total 0');
    world.start().exit(world.driver, 1);
    world.wake();
    world.start();
    expect(await scrape()).toEqual(
      expect.arrayContaining([
        'hibana_operator_restarts_total 1',
        'hibana_operator_submissions_total 2',
        'hibana_operator_applications_finished_total{state="FAILED"} 0',
        'hibana_operator_applications{namespace="team",state="RUNNING"} 1',
        'hibana_operator_applications{namespace="team",state="FAILING"} 0',
      ]),
    );
  });

  it('forget the state of a deleted application, but keep its totals', async () => {
    const { world, cached, scrape } = watched({});
    world.start().now += 7000;
    world.exit(world.driver, 0);
    world.settle();
    cached.clear();
    const lines = await scrape();
    expect(lines.filter((line) => line.startsWith('hibana_operator_applications{'))).toEqual([]);
    expect(lines).toContain(
      'hibana_finished_application_duration_seconds{namespace="team",application="job",state="COMPLETED"} 7',
    );
  });
});
