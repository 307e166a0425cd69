import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';

const THREADS = 8;

test('threads that ask for their first collection at once all get one', async () => {
  const source = `
    const { workerData: { url, arrived }, parentPort } = require('node:worker_threads');
    import(url).then(({ collectYoungGarbage }) => {
      Atomics.add(arrived, 0, 1);
      Atomics.notify(arrived, 0);
      for (let count; (count = Atomics.load(arrived, 0)) < ${THREADS}; ) Atomics.wait(arrived, 0, count);
      collectYoungGarbage();
      parentPort.postMessage('collected');
    });`;
  const url = new URL('../../runtime/common/collect-garbage.ts', import.meta.url).href;
  const workerData = { url, arrived: new Int32Array(new SharedArrayBuffer(4)) };
  const threads = Array.from({ length: THREADS }, () => new Worker(source, { eval: true, execArgv: [], workerData }));
  const replies = await Promise.all(threads.map((thread) => once(thread, 'message')));
  expect(replies.flat()).toEqual(Array(THREADS).fill('collected'));
});
