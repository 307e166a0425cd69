import { setFlagsFromString } from 'node:v8';

const AFFECTED_V8 = /^13\./;

let isDone = false;

/**
 * Node 24's loop unroller can drop a loop's only check for interrupts, as in `for (;;) kept.push(new Array(1000).fill(0))`.
 * Neither cancellation nor the heap limit can then end the thread, and it takes all of the machine's memory.
 * Call this after start-up: once a flag has changed, Node compiles its own modules without their cache.
 */
export function keepLoopsInterruptible(): void {
  if (!isDone && AFFECTED_V8.test(process.versions.v8)) setFlagsFromString('--no-turboshaft-loop-unrolling');
  isDone = true;
}
