// Serializers that need no registering. What they write is kept in users' object files, so its shape must not change.
import type { RecordSerializer } from './class-resolver.ts';
import type { Fields } from './kinds.ts';

/** A moment or one of its durations. `tz` is added by moment-timezone. */
interface MomentValue extends Fields {
  locale(name?: string): unknown;
  tz?(name?: string): unknown;
}

type StoredMoment = [fields: Fields, locale: string, zone: string | undefined];

/** These hold functions, or a zone's whole history. The locale and the zone are stored by name. */
const MOMENT_FIELDS_LEFT_OUT = ['_locale', '_z', '_i', '_f', '_pf'];

const DURATION_UNITS = 'years months weeks days hours minutes seconds milliseconds microseconds nanoseconds'.split(' ');

/** The serializer for a class whose instances cannot be stored as their fields, if there is one. */
export function builtInSerializer(prototype: object): RecordSerializer | undefined {
  if (prototype === URL.prototype) return { serialize: String, deserialize: (href) => new URL(href as string) };
  if (prototype === URLSearchParams.prototype) {
    return { serialize: String, deserialize: (query) => new URLSearchParams(query as string) };
  }
  if (isOfTemporal(prototype)) return temporalSerializer(prototype);
  const isOfMoment = 'localeData' in prototype && 'lang' in prototype && 'isValid' in prototype;
  return isOfMoment ? momentSerializer(prototype) : undefined;
}

/** Temporal's classes are known by their tag, which its polyfills have too. */
export function isOfTemporal(prototype: object): boolean {
  const tag: unknown = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value;
  return typeof tag === 'string' && tag.startsWith('Temporal.') && 'from' in prototype.constructor;
}

function temporalSerializer(prototype: object): RecordSerializer {
  const type = prototype.constructor as unknown as { from(data: unknown): object };
  // A duration's text would turn 1,500 milliseconds into a second and a half.
  const isDuration = 'negated' in prototype;
  return {
    serialize: (value) =>
      isDuration
        ? Object.fromEntries(DURATION_UNITS.map((unit) => [unit, (value as Fields)[unit]]))
        : (value as { toJSON(): string }).toJSON(),
    deserialize: (data) => type.from(data),
  };
}

function momentSerializer(prototype: object): RecordSerializer {
  return {
    serialize(instance): StoredMoment {
      const value = instance as MomentValue;
      // A moment works out whether it is valid from the fields that are left out, and then keeps the answer.
      (value.isValid as () => boolean)();
      const fields = Object.entries(value).filter(([name]) => !MOMENT_FIELDS_LEFT_OUT.includes(name));
      return [Object.fromEntries(fields), value.locale() as string, value.tz?.() as string | undefined];
    },
    deserialize(data) {
      const [fields, locale, zone] = data as StoredMoment;
      const value = Object.assign(Object.create(prototype) as MomentValue, fields);
      value.locale(locale);
      if (zone === undefined) return value;
      if (!value.tz) throw new Error(`A moment in the zone ${zone} was read where moment-timezone is not loaded.`);
      value.tz(zone);
      return value;
    },
  };
}
