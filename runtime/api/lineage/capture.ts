import { pack } from '../../closure/pack.ts';
import type { Packed } from '../../closure/packed.ts';
import { describe, type Origin } from '../../plan/origin.ts';

/** Packs a user's function, or a value that holds some, with everything it captures at this moment. */
export function capture<T>(origin: Origin, value: T): Packed<T> {
  return pack(value, `the function given to ${describe(origin)}`);
}
