import { runInThisContext } from 'node:vm';

let compiledCount = 0;

/**
 * Evaluates generated source. V8 shares what it has learnt between scripts of the same text, so each gets a number of
 * its own: generated code is fast because every call in it has only ever seen one target.
 */
export function compile<T>(expression: string): T {
  return runInThisContext(`'use strict'; (${expression}) // ${compiledCount++}`, { filename: 'hibana:generated' }) as T;
}
