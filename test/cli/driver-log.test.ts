import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DriverLog } from '../../cli/submit/driver-log.ts';

function collector() {
  const seen = { program: '', notices: [] };
  const log = new DriverLog({ program: (text) => (seen.program += text), notice: (line) => seen.notices.push(line) });
  return { seen, log };
}

async function* stream(text, cutAt = Infinity) {
  for (let start = 0; start < Math.min(cutAt, text.length); start += 7)
    yield text.slice(start, Math.min(start + 7, cutAt));
  if (cutAt !== Infinity) throw new Error('cut');
}

it('prints each line once, wherever its connections are cut', async () => {
  const seconds = fc.array(fc.integer({ min: 10, max: 13 }), { maxLength: 12 });
  await fc.assert(
    fc.asyncProperty(seconds, fc.array(fc.nat(400), { maxLength: 4 }), async (times, cuts) => {
      const lines = times
        .sort()
        .map((second, index) => ({ time: `2030-01-01T00:00:${second}`, text: `line ${index}\n` }));
      const since = (from = '') =>
        lines.flatMap(({ time, text }) => (`${time}Z` >= from ? [`${time}.000000001Z ${text}`] : [])).join('');
      const { seen, log } = collector();
      for (const cut of cuts) await expect(log.copy(stream(since(log.resumeFrom), cut))).rejects.toThrow('cut');
      await log.copy(stream(since(log.resumeFrom)));
      expect(seen.program).toBe(lines.map(({ text }) => text).join(''));
    }),
    { seed: 1 },
  );
});

it("keeps Hibana's own log apart from the program's output", async () => {
  const lines = ['{"level":"warn","time":"T","id":"2","msg":"Lost an executor"}', '{"level":3}', '', 'no newline'];
  const text = lines.map((line) => `2030-01-01T00:00:00.5Z ${line}`).join('\n');
  const { seen, log } = collector();
  await log.copy(stream(text));
  await log.copy(stream(text));
  expect(seen).toEqual({ program: '{"level":3}\n\nno newline', notices: ['T WARN Lost an executor {"id":"2"}'] });
});
