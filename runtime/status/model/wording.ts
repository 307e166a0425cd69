// Figures and names as people read them.
import type { TaskError } from '../../protocol/messages.ts';

export function count(value: number): string {
  return value.toLocaleString('en-US');
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? '' : 's'}`;
}

export function duration(milliseconds: number): string {
  if (milliseconds > 0 && milliseconds < 9.95) return `${Number(milliseconds.toFixed(1))} ms`;
  if (milliseconds < 999.5) return `${Math.round(milliseconds)} ms`;
  if (milliseconds < 59_950) return `${Number((milliseconds / 1000).toFixed(1))} s`;
  const seconds = Math.round(milliseconds / 1000);
  if (seconds < 3600) return twoUnits(seconds, 'min', 's');
  return twoUnits(Math.round(seconds / 60), 'h', 'min');
}

/** Such as `reduceByKey at rides.ts:12`. */
export function place({ label, callSite }: { label: string; callSite: string }): string {
  return callSite ? `${label} at ${fileAndLine(callSite)}` : label;
}

export function fileAndLine(callSite: string): string {
  return callSite.slice(Math.max(callSite.lastIndexOf('/'), callSite.lastIndexOf('\\')) + 1);
}

/** The message and the stack, then those of each cause. */
export function errorText(error: TaskError): string {
  const heading = `${error.name}: ${error.message}`;
  const own = error.stack?.includes(error.message) ? error.stack : [heading, error.stack].filter(Boolean).join('\n');
  return error.cause ? `${own}\nCaused by: ${errorText(error.cause)}` : own;
}

function twoUnits(small: number, largeUnit: string, smallUnit: string): string {
  const large = `${Math.floor(small / 60)} ${largeUnit}`;
  return small % 60 === 0 ? large : `${large} ${small % 60} ${smallUnit}`;
}
