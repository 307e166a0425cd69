// V8 works out a date's fields and its text in C++, slowly. These remember what was worked out for each day.
import { isNativeFunction } from '../../common/native-function.ts';
import { DAY_MS } from './calendar.ts';

/** What has been asked so far of one day, in UTC. */
interface Day {
  readonly number: number;
  readonly year: number;
  readonly month: number;
  readonly date: number;
  /** Its first instant. A `Date` remembers its local fields once it has been asked for one. */
  readonly start: Date;
  /** `start` in ISO 8601, and that up to its T. */
  text: string | undefined;
  prefix: string | undefined;
}

/** This many days are 22 years, and a table's dates tend to lie within a few. */
const DAYS_KEPT = 8192;
const days = new Array<Day>(DAYS_KEPT).fill(dayNumbered(0));
const TWO_DIGITS = Array.from({ length: 60 }, (_, number) => String(number).padStart(2, '0'));

function dayNumbered(number: number): Day {
  const start = new Date(number * DAY_MS);
  const [year, month, date] = [start.getUTCFullYear(), start.getUTCMonth(), start.getUTCDate()];
  return { number, year, month, date, start, text: undefined, prefix: undefined };
}

export function dayOf(milliseconds: number): Day {
  const number = Math.floor(milliseconds / DAY_MS) | 0;
  const slot = number & (DAYS_KEPT - 1);
  return days[slot].number === number ? days[slot] : (days[slot] = dayNumbered(number));
}

export function timeOfDay(milliseconds: number): number {
  return (milliseconds - Math.floor(milliseconds / DAY_MS) * DAY_MS) | 0;
}

/** What `toISOString` gives for a valid date. */
export function isoTextOf(milliseconds: number): string {
  const day = dayOf(milliseconds);
  const time = timeOfDay(milliseconds);
  day.text ??= day.start.toISOString();
  if (time === 0) return day.text;
  day.prefix ??= day.text.slice(0, day.text.indexOf('T') + 1);
  const hours = TWO_DIGITS[(time / 3_600_000) | 0];
  const minutes = TWO_DIGITS[((time / 60_000) | 0) % 60];
  const seconds = TWO_DIGITS[((time / 1000) | 0) % 60];
  return `${day.prefix}${hours}:${minutes}:${seconds}.${String(time % 1000).padStart(3, '0')}Z`;
}

/** The same for a `Date`. Undefined if it is not valid, or if the program has changed how it is written. */
export function plainIsoTextOf(date: Date): string | undefined {
  const { toJSON, toISOString } = date as Record<'toJSON' | 'toISOString', object>;
  if (!isBuiltIn(toJSON, 'toJSON') || !isBuiltIn(toISOString, 'toISOString')) return undefined;
  const milliseconds = Date.prototype.getTime.call(date);
  return Number.isNaN(milliseconds) ? undefined : isoTextOf(milliseconds);
}

const builtInMethods: Record<string, unknown> = {};

function isBuiltIn(method: unknown, name: 'toJSON' | 'toISOString'): boolean {
  if (typeof method !== 'function') return false;
  if (method === builtInMethods[name]) return true;
  const isNative = isNativeFunction(method, name);
  if (isNative) builtInMethods[name] = method;
  return isNative;
}
