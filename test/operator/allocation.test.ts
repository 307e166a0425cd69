import { describe, expect, it } from 'vitest';
import { DynamicAllocation } from '../../runtime/driver/masters/operator-allocation.ts';

function allocationWith(settings: Record<string, string>, executors: string[] = []) {
  const entries = Object.entries({ enabled: 'true', ...settings });
  const allocation = new DynamicAllocation(
    Object.fromEntries(entries.map(([name, value]) => [`spark.dynamicAllocation.${name}`, value])),
  );
  for (const id of executors) allocation.added(id, 0);
  return allocation;
}

describe('dynamic allocation', () => {
  it('asks for the first executor at once, and doubles its step while tasks wait, up to the maximum', () => {
    const allocation = allocationWith({ maxExecutors: '10' });
    allocation.observe({ tasks: 100, idleExecutors: [], executorsWithBlocks: [] });
    const wanted = [0, 999, 1000, 2000, 3000, 4000].map((now) => (allocation.decide(now), allocation.wanted));
    expect(wanted).toEqual([1, 1, 2, 4, 8, 10]);
  });

  it('keeps its initial executors for the first job, until they have been idle too long', () => {
    const allocation = allocationWith({ initialExecutors: '3', minExecutors: '1' }, ['1', '2', '3']);
    allocation.observe({ tasks: 0, idleExecutors: ['1', '2', '3'], executorsWithBlocks: ['1'] });
    expect([allocation.decide(59_999), allocation.wanted]).toEqual([[], 3]);
    expect([allocation.decide(60_000), allocation.wanted]).toEqual([['2', '3'], 1]);
  });

  it('does not take an executor for idle because its tasks fell between two samples', () => {
    const allocation = allocationWith({}, ['1']);
    allocation.observe({ tasks: 0, idleExecutors: ['1'], executorsWithBlocks: [] });
    allocation.launchedOn('1', 50_000);
    expect([allocation.decide(60_000), allocation.decide(110_000)]).toEqual([[], ['1']]);
  });

  it('keeps the last holder of data for the shuffle tracking timeout', () => {
    const allocation = allocationWith({ 'shuffleTracking.timeout': '90000' }, ['1', '2']);
    allocation.observe({ tasks: 0, idleExecutors: ['1', '2'], executorsWithBlocks: ['1', '2'] });
    expect([60_000, 89_999, 90_000].map((now) => allocation.decide(now))).toEqual([['1'], [], ['2']]);
  });
});
