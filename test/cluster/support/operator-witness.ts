import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll } from 'vitest';
import { hostAddress, waitFor } from './index.ts';

/** A server that programs call, so that a test can count their runs and hold them at a chosen line. */
export function useWitness() {
  const calls = new Map<string, number>();
  const held = new Map<string, ServerResponse[]>();
  const released = new Set<string>();
  const server = createServer((request, response) => {
    const [, verb, name] = request.url!.split('/');
    calls.set(name, (calls.get(name) ?? 0) + 1);
    if (verb === 'hold' && !released.has(name)) held.set(name, [...(held.get(name) ?? []), response]);
    else response.end(String(calls.get(name)));
  });
  beforeAll(async () => {
    await once(server.listen(0, hostAddress()), 'listening');
  });
  afterAll(() => server.close().closeAllConnections());
  const call = (verb: string, name: string) =>
    `Number(await (await fetch('http://${hostAddress()}:${(server.address() as AddressInfo).port}/${verb}/${name}')).text())`;

  return {
    /** An expression that counts a call, and gives the count. */
    note: (name: string) => call('note', name),
    /** The same, but it waits until `release`. */
    hold: (name: string) => call('hold', name),
    count: (name: string) => calls.get(name) ?? 0,
    reached: (name: string, times = 1) => waitFor(`call ${times} of ${name}`, () => (calls.get(name) ?? 0) >= times),
    release(name: string) {
      released.add(name);
      for (const response of held.get(name) ?? []) response.end('0');
    },
  };
}
