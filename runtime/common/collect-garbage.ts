import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/**
 * The most tries at getting `gc`. Each thread turns the flag off only once, so each other thread can spoil one try at
 * most.
 */
const MOST_TRIES = 1024;

let exposedGc: NodeJS.GCFunction | undefined;

/** A full collection of this thread's heap, now. */
export function collectGarbage(): void {
  gc()();
}

/** Collects only what this thread has made lately, which takes a small fraction of the time of a full collection. */
export function collectYoungGarbage(): void {
  gc()({ type: 'minor' });
}

function gc(): NodeJS.GCFunction {
  return (exposedGc ??= globalThis.gc ?? exposeGc());
}

/**
 * Gets V8's `gc` function. The flag is turned off again, so that threads started later do not get a global `gc`. All
 * threads share the flag, so another may turn it off before this one has used it, and this one then tries again.
 */
function exposeGc(): NodeJS.GCFunction {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    setFlagsFromString('--expose-gc');
    const gc = runInNewContext('globalThis.gc') as NodeJS.GCFunction | undefined;
    if (!gc) continue;
    setFlagsFromString('--no-expose-gc');
    return gc;
  }
  throw new Error("This version of Node does not let a program get V8's gc function. Run it with --expose-gc.");
}
