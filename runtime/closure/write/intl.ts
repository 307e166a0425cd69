// Finds the arguments that make an Intl object again.
import type { Constructor } from '../class-table.ts';

type DateOptions = Intl.DateTimeFormatOptions;

const NUMERIC = ['numeric', '2-digit'];
const WORDS = ['long', 'short', 'narrow'];
const CHOICES = {
  month: [...WORDS, ...NUMERIC],
  year: NUMERIC,
  day: NUMERIC,
  hour: NUMERIC,
  weekday: WORDS,
  era: WORDS,
};
const SAMPLES = [Date.UTC(2024, 2, 4, 5, 6, 7, 8), Date.UTC(1987, 10, 23, 17, 48, 59), Date.UTC(2001, 8, 30, 0, 30)];

const dateOptions = new WeakMap<object, DateOptions | undefined>();

/** Lists `options`, and then every other way to write the fields that it has. */
function* variantsOf(options: DateOptions, fields = Object.entries(CHOICES)): Generator<DateOptions> {
  if (fields.length === 0) {
    yield options;
    return;
  }
  const [[field, choices], ...rest] = fields;
  const given = options[field as keyof DateOptions];
  for (const variant of variantsOf(options, rest)) {
    yield variant;
    if (given === undefined) continue;
    for (const choice of [...choices, undefined]) if (choice !== given) yield { ...variant, [field]: choice };
  }
}

/**
 * A date format's resolved options describe the pattern that was chosen, and asking for them may choose another one:
 * in Japanese a long month is reported as numeric. So this looks for options that give the same text.
 */
function optionsOfDateFormat(format: Intl.DateTimeFormat): DateOptions | undefined {
  const { locale, hour12, ...resolved } = format.resolvedOptions();
  // Where both are given, hour12 overrides the more exact hourCycle, so each is tried alone.
  for (const start of [resolved, { ...resolved, hourCycle: undefined }, { ...resolved, hour12 }] as DateOptions[]) {
    for (const options of variantsOf(start)) {
      const copy = new Intl.DateTimeFormat(locale, options);
      if (SAMPLES.every((time) => copy.format(time) === format.format(time))) return options;
    }
  }
  return undefined;
}

/** Gives the constructor's arguments, or nothing if none make an equal object. */
export function intlArguments(value: object): unknown[] | undefined {
  if ((value.constructor as Constructor) === Intl.Locale) return [(value as Intl.Locale).toString()];
  if (!('resolvedOptions' in value)) return undefined;
  const { locale, ...options } = (value as Intl.NumberFormat).resolvedOptions();
  if (!(value instanceof Intl.DateTimeFormat)) return [locale, options];
  if (!dateOptions.has(value)) dateOptions.set(value, optionsOfDateFormat(value));
  return dateOptions.get(value) && [locale, { ...dateOptions.get(value) }];
}
