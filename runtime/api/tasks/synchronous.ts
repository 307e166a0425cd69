import { unexpectedPromise } from '../../engine/pipeline/misuse.ts';

/** Passes on what a user's function returned, where the engine does not see it first. */
export function synchronous<T>(result: T, operator: string): T {
  if (result instanceof Promise) throw unexpectedPromise(result, operator);
  return result;
}
