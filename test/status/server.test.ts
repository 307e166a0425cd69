import { createServer, type AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { runningApplications } from '../../runtime/status/running-applications.ts';
import { portsFrom } from '../../runtime/status/server/listen.ts';
import { startStatus } from '../../runtime/status/start-status.ts';
import { client, serve } from './served.ts';
import { Story } from './story.ts';

test('outside a pod it listens on loopback, and only reads', async () => {
  const { url, get } = await serve();
  expect(new URL(url).hostname).toBe('127.0.0.1');
  for (const method of ['POST', 'PUT', 'DELETE']) expect((await get('/jobs/', { method })).status).toBe(405);
  expect((await get('/jobs/', { method: 'HEAD' })).status).toBe(200);
  expect((await get('/static/..%2Flayout.ts')).status).toBe(404);
});

test('a busy port moves to the next one, and in the end to any', async () => {
  expect(portsFrom(4040, 2)).toEqual([4040, 4041, 4042, 0]);
  expect(portsFrom(65_535, 16)).toEqual([65_535, 0]);
  const occupant = createServer();
  onTestFinished(() => void occupant.close());
  await new Promise<void>((resolve) => occupant.listen(0, '127.0.0.1', resolve));
  const busy = (occupant.address() as AddressInfo).port;
  const { url, get } = await serve({ 'spark.ui.port': String(busy) });
  expect(Number(new URL(url).port) - busy).toSatisfy((step: number) => step >= 1 && step <= 16);
  expect((await get('/metrics')).status).toBe(200);
});

test('two applications in one process keep apart, and stopping one frees its port', async () => {
  const [first, second] = [await serve(), await serve()];
  new Story({ emit: first.emit, name: 'first' });
  new Story({ emit: second.emit, name: 'second' });
  expect(await first.json('/api/v1/applications')).toMatchObject([{ name: 'first' }]);
  await first.stop();
  await expect(client(first.url).get('/')).rejects.toThrow(/fetch failed|ECONN/);
  expect(runningApplications().map((store) => store.application.name)).toEqual(['second']);
});

test('it can be switched off', async () => {
  const status = startStatus({ 'spark.ui.enabled': 'false' });
  expect(await status.uiWebUrl()).toBeUndefined();
  await status.stop();
});

test.each([
  ['spark.ui.port', '70000'],
  ['spark.redaction.regex', '('],
  ['spark.ui.proxyBase', 'https://example.com/a'],
])('a bad %s is refused at the start', (name, value) => {
  expect(() => startStatus({ [name]: value })).toThrow(`Setting ${name} is "${value}"`);
});
