import { inspect } from 'node:util';
import { tokenOf } from '../closure/class-table.ts';
import { withOriginalPositions } from '../closure/read/rewritten.ts';
import { encodeFrame, type Frame } from '../records/codec/frames.ts';
import { estimateSize } from '../records/size.ts';
import type { TaskError } from './messages.ts';

const MOST_CAUSES = 8;
const LARGEST_FIELD_BYTES = 2 ** 20;
const CARRIED_APART = ['name', 'message', 'stack', 'cause', 'retry'];

/** Whatever a task threw, as plain data. */
export function toTaskError(thrown: unknown, depth = 0): TaskError {
  if (!isErrorLike(thrown)) return { name: 'Error', message: typeof thrown === 'string' ? thrown : inspect(thrown) };
  const error: TaskError = { name: typeof thrown.name === 'string' ? thrown.name : 'Error', message: thrown.message };
  if (typeof thrown.stack === 'string') error.stack = withOriginalPositions(thrown.stack);
  if (typeof thrown.code === 'string') error.code = thrown.code;
  const fields = Object.entries(thrown).filter(isPlainField);
  if (fields.length > 0) error.fields = Object.fromEntries(fields);
  const classToken = tokenOf(thrown.constructor);
  if (classToken) error.classToken = classToken;
  const cause = causeOf(thrown);
  if (cause !== undefined && depth < MOST_CAUSES) error.cause = toTaskError(cause, depth + 1);
  return error;
}

/**
 * The error's cause. For an `AggregateError` it is the first of its errors, since its own message says little, as when
 * a connection is refused at each of a host's addresses.
 */
function causeOf(error: Record<string, unknown>): unknown {
  if (error.cause !== undefined) return error.cause;
  return error instanceof AggregateError && Array.isArray(error.errors) ? error.errors[0] : undefined;
}

/** Like `toTaskError`, with what may hold rows too: the error's fields that are objects, and the row that it failed on. */
export function toConfidentialError(thrown: unknown, rowPreview?: string): TaskError {
  const error = toTaskError(thrown);
  let source = thrown;
  for (let level: TaskError | undefined = error; level; level = level.cause) {
    const fields = isErrorLike(source) ? Object.entries(source).filter(isOtherField).flatMap(encodeField) : [];
    level.confidential = { fields, rowPreview: level === error ? rowPreview : undefined };
    source = isErrorLike(source) ? causeOf(source) : undefined;
  }
  return error;
}

export function withoutConfidential(error: TaskError): TaskError {
  const shown = { ...error };
  delete shown.confidential;
  if (error.cause) shown.cause = withoutConfidential(error.cause);
  return shown;
}

/**
 * Encodes an error's field as a frame. One that is very large or could not be a row, such as a socket or a function, is
 * left out.
 */
function encodeField(field: [string, unknown]): Frame[] {
  try {
    return estimateSize(field, LARGEST_FIELD_BYTES) < LARGEST_FIELD_BYTES ? [encodeFrame([field])] : [];
  } catch {
    return [];
  }
}

function isOtherField(field: [string, unknown]): boolean {
  return !CARRIED_APART.includes(field[0]) && !isPlainField(field);
}

function isPlainField(field: [string, unknown]): field is [string, string | number | boolean] {
  const [name, value] = field;
  return !CARRIED_APART.includes(name) && ['string', 'number', 'boolean'].includes(typeof value);
}

function isErrorLike(value: unknown): value is { message: string } & Record<string, unknown> {
  return typeof value === 'object' && value !== null && 'message' in value && typeof value.message === 'string';
}
