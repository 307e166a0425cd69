// The values of dayjs, luxon, moment, decimal.js, big.js and Immutable keep caches and their source text in fields, so two equal
// values can differ field by field. As keys they are compared by what each package's own test of equality looks at.
// They are known by the marks that the packages themselves use, so no package is loaded here.

type Identify = (instance: never) => unknown;

interface LuxonValue {
  isValid: boolean;
  locale: string;
  numberingSystem: string | null;
  outputCalendar?: string | null;
}

interface LuxonDateTime extends LuxonValue {
  zone: { type: string; name: string };
  valueOf(): number;
}

const identifierByPrototype = new WeakMap<object, Identify | null>();

/** Plain data that is equal for two such values just when they are. Gives nothing for an instance of any other class. */
export function packageKeyOf(instance: object): { data: unknown } | undefined {
  const prototype = Object.getPrototypeOf(instance) as object;
  let identify = identifierByPrototype.get(prototype);
  if (identify === undefined) identifierByPrototype.set(prototype, (identify = identifierOf(instance)));
  return identify ? { data: identify(instance as never) } : undefined;
}

function identifierOf(instance: object): Identify | null {
  // The method must be the class's own. A subclass may add fields that count, such as a currency.
  const is = (method: string, ...fields: string[]): boolean =>
    Object.hasOwn(Object.getPrototypeOf(instance) as object, method) && fields.every((name) => name in instance);
  if (is('isSame', '_isAMomentObject') || is('humanize', '_milliseconds', '_months')) return numericValue;
  if (is('isSame', '$d', '$L')) return numericValue;
  if (is('asMilliseconds', '$d', '$ms')) return (duration: { $ms: number }) => duration.$ms;
  if (is('equals', 'isLuxonDateTime')) return luxonDateTime;
  if (is('equals', 'isLuxonDuration')) return luxonDuration;
  if (is('equals', 'isLuxonInterval')) return luxonInterval;
  if (is('toExponential', 's', 'e', 'eq')) return (decimal: { toExponential(): string }) => decimal.toExponential();
  return '@@__IMMUTABLE_ITERABLE__@@' in instance ? immutableContents : null;
}

/** Immutable's collections keep a hash once they are asked for it, and their trees depend on the order of insertion. */
function immutableContents(collection: Iterable<unknown>): unknown {
  return '@@__IMMUTABLE_ORDERED__@@' in collection ? [...collection] : new Set(collection);
}

function numericValue(value: { valueOf(): number }): number {
  return value.valueOf();
}

function luxonDateTime(time: LuxonDateTime): unknown {
  if (!time.isValid) return null;
  const { type, name } = time.zone.type === 'system' ? { type: 'system', name: '' } : time.zone;
  return [time.valueOf(), type, name, time.locale, time.numberingSystem, time.outputCalendar];
}

function luxonDuration(duration: LuxonValue & { toObject(): Record<string, number> }): unknown {
  if (!duration.isValid) return null;
  const units = Object.entries(duration.toObject()).filter(([, amount]) => amount !== 0);
  return [Object.fromEntries(units), duration.locale, duration.numberingSystem];
}

function luxonInterval(interval: { isValid: boolean; start: LuxonDateTime; end: LuxonDateTime }): unknown {
  return interval.isValid ? [luxonDateTime(interval.start), luxonDateTime(interval.end)] : null;
}
