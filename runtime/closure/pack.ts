// The driver's side: a value, with its functions and all that they capture, becomes plain data.
import './classes.ts';
import { newBlob, SharedValue } from './blobs.ts';
import { type Constructor, issueToken, useClass } from './class-table.ts';
import { v8 } from './on-demand.ts';
import type { Packed } from './packed.ts';
import type { Written } from './write/graph-writer.ts';
import { openEdition, selfContained, toPacked } from './write/package-graph.ts';
import { writeGraph } from './write/write-graph.ts';

export { SharedValue } from './blobs.ts';
export { blobsOf } from './write/package-graph.ts';

/** Rows of a class can come back to the driver for as long as something that was packed with it is in use. */
const classesInUse = new WeakMap<object, Constructor[]>();

function write<T extends object>(value: unknown, what: string, finish: (written: Written) => T): T {
  const classes: Constructor[] = [];
  const tokenFor = (type: Constructor): string => {
    classes.push(type);
    return issueToken(type);
  };
  const result = finish(writeGraph(value, { what, tokenFor }));
  // Only now: the classes of a refused function must not be packed again for every later job.
  classes.forEach(useClass);
  if (classes.length > 0) classesInUse.set(result, classes);
  return result;
}

/**
 * Reads `value` and its captures as they are now. Throws, with the chain of captures, if something cannot travel.
 * `what` is for that message: "the function given to map at a.ts:3".
 */
export function pack<T>(value: T, what: string): Packed<T> {
  return write(value, what, (written) => toPacked<T>(written, openEdition()));
}

/** Packs a value that many functions use: it is sent once to each executor, and decoded once in each thread. */
export function shareValue<T>(value: T, what: string): SharedValue<T> {
  return write(value, what, (written) => {
    return new SharedValue(value, newBlob(v8().serialize(selfContained(written))), written.blobs);
  });
}
