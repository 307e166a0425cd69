import { setTimeout as sleep } from 'node:timers/promises';

type Missing = false | null | undefined | '';

/** Asks `probe` again and again until it gives a value. An error from `probe` ends the wait at once. */
export async function waitFor<T>(
  what: string,
  probe: () => Promise<T | Missing> | T | Missing,
  timeoutMs = 120_000,
): Promise<T> {
  const deadline = Date.now() + timeoutMs;
  do {
    const value = await probe();
    if (value !== false && value !== null && value !== undefined && value !== '') return value;
    await sleep(250);
  } while (Date.now() < deadline);
  throw new Error(`Waited ${timeoutMs / 1000} s for ${what}`);
}
