// Gives ids to values whose identity matters, such as symbols, so that each thread makes one value for each id.

const ids = new WeakMap<WeakKey, string>();
const values = new Map<string, WeakRef<WeakKey>>();
const collected = new FinalizationRegistry<string>((id) => {
  if (!values.get(id)?.deref()) values.delete(id);
});
let issued = 0;

function remember(value: WeakKey, id: string): void {
  ids.set(value, id);
  values.set(id, new WeakRef(value));
  collected.register(value, id);
}

export function idOf(value: WeakKey): string {
  if (!ids.has(value)) remember(value, `${++issued}.${Math.random().toString(36).slice(2)}`);
  return ids.get(value) as string;
}

export function withId<T extends WeakKey>(id: string, create: () => T): T {
  const value = (values.get(id)?.deref() as T | undefined) ?? create();
  if (!ids.has(value)) remember(value, id);
  return value;
}

const numbers = new WeakMap<WeakKey, number>();
/** The symbols of `Symbol.for` are never collected, so a WeakMap refuses them. */
const numbersOfRegistered = new Map<WeakKey, number>();
let numbered = 0;

/** On the driver: a number by which threads can tell that two graphs hold the same object. */
export function numberOf(value: WeakKey): number {
  const isRegistered = typeof value === 'symbol' && Symbol.keyFor(value) !== undefined;
  const known = isRegistered ? numbersOfRegistered : numbers;
  let number = known.get(value);
  if (number === undefined) known.set(value, (number = ++numbered));
  return number;
}
