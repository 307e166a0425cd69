import type { LongOptions } from '../model/options.ts';

/** A decimal of up to this many digits comes back from a `number` with the same digits. */
export const EXACT_DIGITS = 15;

export function fromLong(value: bigint | number, longs: LongOptions['longs']): bigint | number {
  if (longs === 'bigint') return BigInt(value);
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** Whether the value is a whole number that fits in `bits`, sign included. */
export function fitsInteger(value: unknown, bits: number): value is number | bigint {
  if (typeof value === 'bigint') return BigInt.asIntN(bits, value) === value;
  return Number.isSafeInteger(value) && (value as number) >= -(2 ** (bits - 1)) && (value as number) < 2 ** (bits - 1);
}

export interface DecimalType {
  readonly precision: number;
  readonly scale: number;
}

/** A `number` if every value of the type is exact as one, and otherwise a string. Bytes are two's complement. */
export function fromDecimal(
  unscaled: Uint8Array | bigint | number,
  { precision, scale }: DecimalType,
): number | string {
  const whole =
    unscaled instanceof Uint8Array
      ? BigInt.asIntN(unscaled.length * 8, BigInt(`0x0${Buffer.from(unscaled).toString('hex')}`))
      : BigInt(unscaled);
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, '0');
  const text = (whole < 0n ? '-' : '') + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits);
  return precision <= EXACT_DIGITS ? Number(text) : text;
}

/** The unscaled value, or undefined if the type cannot hold the value exactly. */
export function toDecimal(value: unknown, { precision, scale }: DecimalType): bigint | undefined {
  if (typeof value !== 'number' && typeof value !== 'string' && typeof value !== 'bigint') return undefined;
  const match = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/.exec(String(value));
  if (!match) return undefined;
  const [, whole, fraction = '', exponent = '0'] = match;
  const shift = scale + Number(exponent) - fraction.length;
  const digits = BigInt(whole + fraction);
  const power = 10n ** BigInt(Math.abs(shift));
  if (shift < 0 && digits % power !== 0n) return undefined;
  const unscaled = shift < 0 ? digits / power : digits * power;
  return String(unscaled).replace('-', '').length <= precision ? unscaled : undefined;
}

/** Writes 16 bytes as a UUID, with its dashes. */
export function formatUuid(bytes: Buffer): string {
  const hex = bytes.toString('hex');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}
