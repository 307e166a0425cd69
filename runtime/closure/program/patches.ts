// Finds what has been added to JavaScript's own objects, such as `BigInt.prototype.toJSON`. Each thread has its own of
// those.
import { isNativeCode } from '../../common/native-function.ts';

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
const OWNERS: readonly { ownerName: string; owner: object }[] = [
  ...TYPES.flatMap((type) => [
    { ownerName: type.name, owner: type },
    { ownerName: `${type.name}.prototype`, owner: type.prototype },
  ]),
  { ownerName: 'Error.prototype', owner: Error.prototype },
  ...Object.entries({ Math, JSON, Reflect }).map(([ownerName, owner]) => ({ ownerName, owner })),
];

const native = new WeakSet<object>();

/** The patches that code which uses members of these names could meet. */
export function patchesNamed(names: ReadonlySet<string>): Patch[] {
  const patches: Patch[] = [];
  for (const name of new Set([...names, ...CALLED_UNNAMED])) {
    if (name === 'constructor') continue;
    for (const { ownerName, owner } of OWNERS) {
      if (!Object.hasOwn(owner, name)) continue;
      const descriptor = Object.getOwnPropertyDescriptor(owner, name) as {
        value?: unknown;
        get?: object;
        enumerable: boolean;
      };
      const fn = typeof descriptor.value === 'function' ? descriptor.value : descriptor.get;
      if (fn && !native.has(fn) && isNativeCode(fn)) native.add(fn);
      if (fn ? native.has(fn) : !descriptor.enumerable) continue;
      patches.push({ owner, name, label: `${ownerName}.${name}`, descriptor: descriptor as PropertyDescriptor, fn });
    }
  }
  return patches;
}
