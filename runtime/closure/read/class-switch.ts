// A thread has one constructor for each class, so that rows keep their class from one operator to the next. But a stage
// may hold functions of two actions, between which something that a class captures has changed. The class then has the
// newer state, except while a function of the older action is running.
import { types } from 'node:util';
import { v8 } from '../on-demand.ts';
import type { ClassState } from './class-state.ts';

/** For each class that has changed: its state in the newest action, and in an older one. */
export type ClassChanges = readonly (readonly [newest: ClassState, older: ClassState])[];

type Callable = (...args: unknown[]) => unknown;

const NO_CHANGES: ClassChanges = [];

let inForce = NO_CHANGES;
let stopFollowingPromises: (() => void) | undefined;

function switchTo(changes: ClassChanges): ClassChanges {
  const before = inForce;
  if (changes === before) return before;
  for (const [newest, older] of before) {
    older.leave();
    newest.enter();
  }
  for (const [newest, older] of changes) {
    newest.leave();
    older.enter();
  }
  inForce = changes;
  return before;
}

/** Makes the code after an `await` run with the states that the code before it had. */
function followPromises(): void {
  if (stopFollowingPromises) return;
  const owners = new WeakMap<object, ClassChanges>();
  stopFollowingPromises = v8().promiseHooks.createHook({
    init: (promise) => void (inForce !== NO_CHANGES && owners.set(promise, inForce)),
    before: (promise) => void switchTo(owners.get(promise) ?? NO_CHANGES),
    after: () => void switchTo(NO_CHANGES),
  }) as () => void;
}

export function endSwitching(): void {
  stopFollowingPromises?.();
  stopFollowingPromises = undefined;
  inForce = NO_CHANGES;
}

function scopedFunction(fn: Callable, changes: () => ClassChanges, receiver?: object): Callable {
  return new Proxy(fn, {
    apply(target, self, args): unknown {
      const before = switchTo(changes());
      try {
        const result: unknown = Reflect.apply(target, receiver ?? self, args);
        return types.isGeneratorObject(result) ? scopedMethods(result, ['next', 'return', 'throw'], changes) : result;
      } finally {
        switchTo(before);
      }
    },
  });
}

function scopedMethods(object: object, names: readonly string[], changes: () => ClassChanges): object {
  const scoped = Object.create(object) as Record<string, unknown>;
  for (const name of names) {
    const value: unknown = Reflect.get(object, name);
    if (typeof value !== 'function') continue;
    Object.defineProperty(scoped, name, {
      value: scopedFunction(value as Callable, changes, object),
      enumerable: true,
    });
  }
  return scoped;
}

/** `value` is a function, or an object of functions such as an aggregator or a partitioner. */
export function withClassStates<T>(value: T, changes: () => ClassChanges): T {
  followPromises();
  if (typeof value === 'function') return scopedFunction(value as Callable, changes) as T;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  const names = 'getPartition' in value ? ['getPartition'] : Object.keys(value);
  return scopedMethods(value, names, changes) as T;
}
