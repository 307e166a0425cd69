import type { Parser } from './setting.ts';

const BYTE_UNITS = { b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };
const TIME_UNITS = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

export const text: Parser<string> = (value) => value;

export const flag: Parser<boolean> = (value) => oneOf('true', 'false')(value) === 'true';

export function oneOf<const T extends string>(...choices: T[]): Parser<T> {
  return (value) => {
    const choice = choices.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
    if (choice === undefined) throw new Error(choices.join(' or '));
    return choice;
  };
}

export function wholeNumber(least: number, most = Infinity): Parser<number> {
  return (value) => {
    const number = /^-?\d+$/.test(value) ? Number(value) : NaN;
    if (number >= least && number <= most) return number;
    throw new Error(most === Infinity ? `a whole number, ${least} or more` : `a whole number from ${least} to ${most}`);
  };
}

export function decimal(least: number, most = Infinity): Parser<number> {
  return (value) => {
    const number = value === '' ? NaN : Number(value);
    if (number >= least && number <= most) return number;
    throw new Error(most === Infinity ? `a number, ${least} or more` : `a number from ${least} to ${most}`);
  };
}

/** A size in bytes, in Spark's binary units: `512m` is 512 MiB. A bare number is in `bareUnit`. */
export function bytes(bareUnit: keyof typeof BYTE_UNITS = 'b'): Parser<number> {
  return (value) => {
    const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?b?|(b))?$/.exec(value.toLowerCase());
    if (!match) throw new Error('a size such as 512m or 2g');
    const unit = (match[2] ?? match[3] ?? bareUnit) as keyof typeof BYTE_UNITS;
    return Math.round(Number(match[1]) * BYTE_UNITS[unit]);
  };
}

/** A duration in milliseconds. A bare number is in `bareUnit`. */
export function milliseconds(bareUnit: keyof typeof TIME_UNITS = 's'): Parser<number> {
  return (value) => {
    const match = /^(\d+(?:\.\d+)?)\s*(ms|s|min|m|h|d)?$/.exec(value.toLowerCase());
    if (!match) throw new Error('a duration such as 500ms, 10s or 2min');
    return Number(match[1]) * TIME_UNITS[(match[2] ?? bareUnit) as keyof typeof TIME_UNITS];
  };
}
