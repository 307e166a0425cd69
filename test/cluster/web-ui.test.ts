// Chromium goes through every page of a real job's UI, live and from history. It needs no pod, only more than Node.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium, type Browser, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { fixture, hibana } from '../status/running-program.ts';

const PREFIX = '/team/rides';
const SCREENSHOTS = join(tmpdir(), 'hibana-screenshots');
const logs = mkdtempSync(join(tmpdir(), 'hibana-web-ui-'));

let browser: Browser;
let job: ReturnType<typeof hibana>;

beforeAll(async () => {
  mkdirSync(SCREENSHOTS, { recursive: true });
  job = hibana(['run', fixture('eventful-job.ts'), '--master', 'local-cluster[2,1,512]'], {
    'spark.ui.port': '0',
    'spark.eventLog.enabled': 'true',
    'spark.eventLog.dir': logs,
    'hibana.testing.varyTaskMemory': 'true',
    'rides.password': 'hunter22',
  });
  browser = await chromium.launch({ executablePath: '/usr/bin/chromium' });
  await job.printed(/ready/);
});

afterAll(async () => {
  await browser?.close();
  job.child.kill();
  await job.exited;
  rmSync(logs, { recursive: true, force: true });
});

/** Opens a page on which a console error, a failed request or a request to elsewhere fails the test. */
async function open(url: string, colorScheme: 'light' | 'dark' = 'light'): Promise<Page> {
  const page = await browser.newPage({ colorScheme, viewport: { width: 1280, height: 900 } });
  const problems: string[] = [];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('response', (response) => response.ok() || problems.push(`${response.status()} for ${response.url()}`));
  page.on('request', (sent) => sent.url().startsWith(url) || problems.push(`a request for ${sent.url()}`));
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  await page.goto(url);
  return page;
}

async function visitEveryPage(page: Page, name: string) {
  const follow = async (link: string | RegExp, within = 'main') => {
    await page.locator(within).getByRole('link', { name: link }).last().click();
    await page.waitForLoadState();
  };
  const shows = async (shot: string, ...patterns: RegExp[]) => {
    for (const pattern of patterns) await page.locator('main', { hasText: pattern }).waitFor();
    expect(await page.locator('main img').count()).toBe(0);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(1280);
    await page.screenshot({ path: join(SCREENSHOTS, `${name}-${shot}.png`), fullPage: true });
  };

  await shows('jobs', /was lost, which cost/, /Skew in stage/, /Heavy spill/, /computed \d+ times/);
  expect(await page.locator('.application').innerText()).toBe('rides <img src=x>');
  await follow(/^sum/, '#jobs');
  await shows('job', /Job 0/, /rides\s*cached/, /eventful-job\.ts:\d+/);
  for (const mark of ['.arrow.shuffle', '.removal.lost', '.bar.recomputed']) await page.locator(mark).first().waitFor();
  await follow(/Stage 1/, '.graph');
  await shows('stage', /Task quantiles/, /Median/);

  await follow('Jobs', 'nav');
  await page.locator('#jobs tr:has(.badge.failed) a').click();
  await shows('failed-job', /no station takes \d+ rides[^]*eventful-job\.ts:\d+/);
  await page.locator('.stage.skipped').waitFor();

  await follow('Stages', 'nav');
  await shows('stages', /retry 1/, /Skipped/);
  await follow('Storage', 'nav');
  await shows('storage', /MEMORY_ONLY/);
  await follow(/rides/);
  await shows('rdd', /Cached partitions\s*4\/4/);
  await follow('Executors', 'nav');
  await shows('executors', /1 lost/, /SIGKILL/);
  await follow('Environment', 'nav');
  await shows('environment', /rides\.password\s*\*+\(redacted\)/);
}

/** A proxy that strips its prefix and tells the server nothing. */
async function behindProxy(target: string): Promise<string> {
  const proxy = createServer((incoming, outgoing) => {
    const forwarded = request(target + incoming.url!.slice(PREFIX.length), (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode!, answer.headers)),
    );
    forwarded.on('error', () => outgoing.writeHead(502).end()).end();
  });
  onTestFinished(() => void proxy.close().closeAllConnections());
  await new Promise<void>((resolve) => proxy.listen(0, '127.0.0.1', resolve));
  return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}${PREFIX}/`;
}

test('every page of a live application, behind a path prefix', async () => {
  await visitEveryPage(await open(await behindProxy(await job.url())), 'live');
});

test('a page follows the application without reloading, up to 100,000 tasks', async () => {
  const page = await open(await job.url());
  await page.evaluate('window.wasNotReloaded = true');
  job.child.stdin.write('100000\n');
  await page.locator('#jobs tr:has(.badge.succeeded)', { hasText: '100,000/100,000' }).waitFor({ timeout: 120_000 });
  expect(await page.evaluate('window.wasNotReloaded')).toBe(true);

  const stages = await open(`${await job.url()}/`);
  await stages.getByRole('link', { name: 'Stages', exact: true }).first().click();
  await stages.locator('#stages td a').first().click();
  await stages.getByRole('link', { name: 'Next' }).click();
  await stages.getByText(/101–200 of [\d,]{6,}/).waitFor();
  expect(await stages.locator('*').count()).toBeLessThan(10_000);
  await stages.screenshot({ path: join(SCREENSHOTS, 'live-large-stage.png') });
});

test('every page from history, in the dark', async () => {
  job.child.stdin.end();
  expect(await job.exited).toBe(0);
  const server = hibana(['history', logs, '--port', '0', '--path-prefix', PREFIX], {
    'spark.ui.retainedTasks': '200000',
  });
  onTestFinished(() => void server.child.kill());
  const page = await open(`${await server.url()}${PREFIX}/`, 'dark');
  await page.screenshot({ path: join(SCREENSHOTS, 'history-applications.png') });
  await page.getByRole('link', { name: 'rides <img src=x>' }).click();
  await page.locator('header', { hasText: 'Finished' }).waitFor();
  await visitEveryPage(page, 'history');
});
