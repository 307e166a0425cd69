// A class may list its instances as constants, as in `Color.RED`, and code then tells them apart with `===`. A row that
// holds one gets the constant back when it is read.
import type { RecordSerializer } from '../../records/class-resolver.ts';
import type { Fields } from '../../records/kinds.ts';
import type { Constructor } from '../class-table.ts';
import { isObject } from '../origin/built-ins.ts';

/** Object files keep this, so its shape must not change. The name is null for an instance that is no constant. */
type Stored = [name: string | null, fields: Fields];

/** A class of numbers or times has constants with these names, and its other instances must stay quick to store. */
const LIMIT_NAME = /^U?(ZERO|ONE|TWO|TEN|NEG|MIN|MAX|EMPTY|EPOCH|MIDNIGHT|NOON)/i;

function constantNames(type: Constructor): string[] {
  return Object.entries(Object.getOwnPropertyDescriptors(type)).flatMap(([name, { value }]) =>
    isObject(value) && Object.getPrototypeOf(value) === type.prototype && !Object.values(value).some(isObject)
      ? [name]
      : [],
  );
}

export function isEnumeration(type: Constructor): boolean {
  return constantNames(type).filter((name) => !LIMIT_NAME.test(name)).length >= 2;
}

export function enumerationSerializer(type: Constructor): RecordSerializer {
  const names = constantNames(type);
  // Each task has its own constants, so they are looked up each time.
  const constantNamed = (name: string): Fields | undefined => Reflect.get(type, name) as Fields | undefined;
  return {
    serialize: (instance): Stored => [names.find((name) => constantNamed(name) === instance) ?? null, { ...instance }],
    deserialize(data) {
      const [name, fields] = data as Stored;
      const constant = name === null ? undefined : constantNamed(name);
      // A task may have changed its constant before it gave it as a row.
      if (isObject(constant) && haveSameFields(constant, fields)) return constant;
      return Object.create(type.prototype, Object.getOwnPropertyDescriptors(fields)) as object;
    },
    keyContent: (instance) => ({ ...instance }),
  };
}

function haveSameFields(a: Fields, b: Fields): boolean {
  const names = Object.keys(a);
  return names.length === Object.keys(b).length && names.every((name) => Object.is(a[name], b[name]));
}
