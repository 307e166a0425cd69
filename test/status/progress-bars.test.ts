import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { ProgressBars } from '../../runtime/status/progress-bars.ts';
import { MAP, stage, Story } from './story.ts';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function watch(columns = 80) {
  let bars: ProgressBars | undefined = undefined;
  const story = new Story({ emit: (event) => bars?.observe(event) });
  const written: string[] = [];
  bars = new ProgressBars(story.store, { columns, write: (text) => written.push(text) });
  const pass = (milliseconds: number) => {
    story.time += milliseconds;
    vi.advanceTimersByTime(milliseconds);
  };
  return { story, written, pass };
}

test('a stage of under a second draws nothing, and leaves no timer', () => {
  const { story, written, pass } = watch();
  story.startJob([MAP]);
  story.startStage(MAP);
  pass(900);
  story.endStage(MAP);
  story.endJob();
  pass(1000);
  expect([written, vi.getTimerCount()]).toEqual([[], 0]);
});

test('a longer one has a bar, which is gone as soon as the job ends', () => {
  const { story, written, pass } = watch();
  story.startJob([MAP]);
  story.startStage(MAP);
  story.runTask(MAP, 0);
  story.startTask(MAP, 1);
  pass(1200);
  expect(written.at(-1)).toBe('\r\x1b[KStage 0 [====>              ] 1/4 (1 running) map at rides.ts:20\r');
  story.endJob();
  expect(written.at(-1)).toBe('\r\x1b[K');
});

test('bars share one line that never wraps, whatever the names', () => {
  const { story, written, pass } = watch(100);
  story.startJob([]);
  for (const id of [0, 1, 2, 3]) story.startStage(stage(id, { label: '\x1b[2J\n駅'.repeat(20) }));
  pass(1200);
  expect(written.at(-1)!.slice('\r\x1b[K'.length, -1)).toMatch(/^(?=Stage 0.*Stage 1)[ -~]{1,99}$/);
});
