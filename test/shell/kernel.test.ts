import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { displayOf } from '../../cli/kernel/display.ts';
import { MessageCodec } from '../../cli/kernel/messages.ts';
import { folderWith, HIBANA, ROOT, runIn } from '../closure/project.ts';

const hasNbclient =
  spawnSync('python3', ['-c', 'import importlib.util as u; assert u.find_spec("nbclient")']).status === 0;

test("Jupyter's own client runs the example notebook, and interrupts a job", { timeout: 240_000 }, async ({ skip }) => {
  skip(!hasNbclient, 'needs `pip install nbclient`');
  const prefix = folderWith();
  await runIn(prefix, process.execPath, [HIBANA, 'kernel', 'install', '--prefix', '.', '--master', 'local[2]']);
  const env = { ...process.env, JUPYTER_PATH: join(prefix, 'share/jupyter'), JUPYTER_RUNTIME_DIR: prefix };
  const args = [join(import.meta.dirname, 'drive-kernel.py'), join(ROOT, 'examples/rides.ipynb')];
  const { stdout } = await promisify(execFile)('python3', args, { env });
  const { results, interrupted, afterwards, failed, completed } = JSON.parse(stdout);

  const [count, firstTrips, lineage, busiest, histogram, cities] = results;
  expect(count['text/plain']).toBe('19738');
  expect(firstTrips['text/html']).toMatch(/<th>seconds<\/th>.*<td>63<\/td><td>South Van Ness at Market<\/td>/);
  expect(lineage['text/plain']).toMatch(/reduceByKey.*\n\+- .*MEMORY_ONLY.*textFile/s);
  expect(busiest['text/html']).toContain('<td>San Francisco Caltrain (Townsend at 4th)</td><td>1406</td>');
  expect(histogram['image/svg+xml'].match(/<rect/g)).toHaveLength(24);
  expect(cities['text/html']).toContain('San Francisco');

  expect(interrupted.display_data.data['text/html']).toContain('<progress');
  expect(interrupted.reply).toMatchObject({ status: 'error', ename: 'Interrupted' });
  expect([afterwards.stream.text, afterwards.execute_result.data['text/plain']]).toEqual(['adding\n', '4950']);
  expect(failed.error).toMatchObject({ ename: 'RangeError', evalue: 'too far' });
  expect(completed).toMatchObject({ matches: ['textFile'], cursor_start: 8, cursor_end: 13 });
});

test('a file that is no connection file gets a message', async () => {
  const { code, stderr } = await runIn(folderWith({ 'a.json': '{}' }), process.execPath, [HIBANA, 'kernel', 'a.json']);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^a\.json is not a Jupyter connection file: it has no ip/)]);
});

test('a message that is not signed with the key is dropped', () => {
  const framesWith = (key) =>
    new MessageCodec('hmac-sha256', key).encode('execute_request', { code: '1' }).map((text) => Buffer.from(text));
  const codec = new MessageCodec('hmac-sha256', 'right');
  expect(codec.decode(framesWith('right')).content).toEqual({ code: '1' });
  expect([codec.decode(framesWith('wrong')), codec.decode(framesWith('')), codec.decode([])]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test("a table keeps the user's text as text, and says what it leaves out", () => {
  const html = displayOf(Array.from({ length: 150 }, () => ({ '<b>': '<img src=x>' })))['text/html'];
  expect(html).not.toMatch(/<b>|<img/);
  expect(html).toContain('The first 100 of 150 rows.');
});
