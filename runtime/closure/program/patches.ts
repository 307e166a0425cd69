// Finds what has been added to JavaScript's own objects, such as `BigInt.prototype.toJSON`. Each thread has its own of
// those.
import { isNativeCode } from '../source/analyse.ts';

export interface Patch {
  readonly owner: object;
  readonly name: string;
  /** Such as `Array.prototype.last`. */
  readonly label: string;
  readonly descriptor: PropertyDescriptor;
  /** Its function, unless it is a constant. */
  readonly fn?: object;
}

/** JavaScript calls these without a function's naming them. */
const CALLED_UNNAMED = ['toJSON', 'toString', 'toISOString', 'valueOf'];

const TYPES = [Object, Array, String, Number, BigInt, Date, Map, Set, RegExp, Promise];
const OWNERS: readonly (readonly [string, object])[] = [
  ...TYPES.flatMap((type) => [[type.name, type] as const, [`${type.name}.prototype`, type.prototype] as const]),
  ['Error.prototype', Error.prototype],
  ...Object.entries({ Math, JSON, Reflect }),
];

const native = new WeakSet<object>();

/** The patches that code which uses members of these names could meet. */
export function patchesNamed(names: ReadonlySet<string>): Patch[] {
  const patches: Patch[] = [];
  for (const name of new Set([...names, ...CALLED_UNNAMED])) {
    for (const [ownerName, owner] of OWNERS) {
      if (!Object.hasOwn(owner, name) || name === 'constructor') continue;
      const descriptor = Object.getOwnPropertyDescriptor(owner, name) as {
        value?: unknown;
        get?: unknown;
        enumerable: boolean;
      };
      const fn = [descriptor.value, descriptor.get].find((part) => typeof part === 'function');
      if (fn && !native.has(fn) && isNativeCode(fn)) native.add(fn);
      if (fn ? native.has(fn) : !descriptor.enumerable) continue;
      patches.push({ owner, name, label: `${ownerName}.${name}`, descriptor: descriptor as PropertyDescriptor, fn });
    }
  }
  return patches;
}
