// Reads the usual forms of numbers and dates. V8 does so outside JavaScript, and the call costs more than the reading.
import { NATIVES } from './natives.ts';

const ZERO = '0'.charCodeAt(0);
const POINT = '.'.charCodeAt(0);
const HYPHEN = '-'.charCodeAt(0);
const COLON = ':'.charCodeAt(0);
const LETTER_T = 'T'.charCodeAt(0);
const LETTER_Z = 'Z'.charCodeAt(0);

/** This many digits and their power of ten are both exact, so one division gives the nearest number. */
const MOST_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MOST_EXACT_DIGITS }, (_, power) => Number(`1e${power}`));

/** Stands in for `Number(value)`. */
export function toNumber(convert: NumberConstructor, value: unknown): number {
  const isShortText = typeof value === 'string' && value.length > 0 && value.length <= MOST_EXACT_DIGITS;
  if (!isShortText || convert !== NATIVES.Number) return convert(value);
  let digits = 0;
  let point = -1;
  for (let at = 0; at < value.length; at++) {
    const code = value.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else if (code === POINT && point < 0 && at > 0) point = at;
    else return convert(value);
  }
  return point < 0 ? digits : digits / POWERS_OF_TEN[value.length - point - 1];
}

/** Stands in for `Date.parse(value)`. */
export function parseDate(type: DateConstructor, value: string): number {
  const isPlain = typeof value === 'string' && type === NATIVES.Date && type.parse === NATIVES.parse;
  const time = isPlain ? utcTimeOf(value) : NaN;
  return Number.isNaN(time) ? type.parse(value) : time;
}

/** Stands in for `new Date(value)`. */
export function createDate(type: DateConstructor, value: string): Date {
  const time = typeof value === 'string' && type === NATIVES.Date ? utcTimeOf(value) : NaN;
  return new type(Number.isNaN(time) ? value : time);
}

const LENGTHS = {
  day: 'YYYY-MM-DD'.length,
  seconds: 'YYYY-MM-DDThh:mm:ssZ'.length,
  whole: 'YYYY-MM-DDThh:mm:ss.sssZ'.length,
};
const DAY_MS = 86_400_000;

/** The time of a text in one of those three forms of ISO 8601. It is NaN for any other text. */
function utcTimeOf(text: string): number {
  const { length } = text;
  if (length === LENGTHS.day) return daysOf(text) * DAY_MS;
  if ((length !== LENGTHS.seconds && length !== LENGTHS.whole) || text.charCodeAt(length - 1) !== LETTER_Z) return NaN;
  if (text.charCodeAt(10) !== LETTER_T || text.charCodeAt(13) !== COLON || text.charCodeAt(16) !== COLON) return NaN;
  const hours = twoDigitsAt(text, 11);
  const minutes = twoDigitsAt(text, 14);
  const seconds = twoDigitsAt(text, 17);
  if (hours > 23 || minutes > 59 || seconds > 59) return NaN;
  const time = daysOf(text) * DAY_MS + ((hours * 60 + minutes) * 60 + seconds) * 1000;
  if (length === LENGTHS.seconds) return time;
  return text.charCodeAt(19) === POINT ? time + twoDigitsAt(text, 20) * 10 + digitAt(text, 22) : NaN;
}

/** The 29th of February is left to V8. */
const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
/** Years are counted from March here, so that a leap day comes last. */
const DAYS_SINCE_MARCH = [306, 337, 0, 31, 61, 92, 122, 153, 184, 214, 245, 275];
const DAYS_FROM_MARCH_OF_YEAR_0_TO_1970 = 719_468;

/** The days from 1970 to the `YYYY-MM-DD` that the text starts with, or NaN. */
function daysOf(text: string): number {
  if (text.charCodeAt(4) !== HYPHEN || text.charCodeAt(7) !== HYPHEN) return NaN;
  const month = twoDigitsAt(text, 5);
  const day = twoDigitsAt(text, 8);
  if (!(month >= 1 && month <= 12 && day >= 1 && day <= MONTH_LENGTHS[month - 1])) return NaN;
  const years = twoDigitsAt(text, 0) * 100 + twoDigitsAt(text, 2) - (month <= 2 ? 1 : 0);
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + DAYS_SINCE_MARCH[month - 1] + (day - 1) - DAYS_FROM_MARCH_OF_YEAR_0_TO_1970;
}

function twoDigitsAt(text: string, at: number): number {
  return digitAt(text, at) * 10 + digitAt(text, at + 1);
}

function digitAt(text: string, at: number): number {
  const digit = text.charCodeAt(at) - ZERO;
  return digit >= 0 && digit <= 9 ? digit : NaN;
}
