// Turns a task's error, which arrives as plain data, back into an Error whose stack names the user's code.
import { fileURLToPath } from 'node:url';
import { classWithToken } from '../closure/class-table.ts';
import { locateStack } from '../closure/origin/stack.ts';
import { UsageError } from '../common/errors.ts';
import type { ExecutorMessage, TaskError } from '../protocol/messages.ts';
import { decodeRows } from '../records/codec/frames.ts';
import { defineField } from '../records/kinds.ts';
import { positionInFrame } from '../common/stack-frames.ts';

const ERROR_CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, UsageError];
const RUNTIME_FOLDER = fileURLToPath(new URL('..', import.meta.url));
const FRAME = /^\s+at /;
const ABSOLUTE_PLACE = /^(file:\/\/|\/|[A-Za-z]:\\)/;

/** Makes the stack of a task's error name the user's files and lines, which only the driver knows, and puts those first. */
export function locateErrors(message: ExecutorMessage): ExecutorMessage {
  if (message.kind === 'lateError') return { ...message, error: locate(message.error) };
  if (message.kind !== 'taskEnded' || message.outcome.kind !== 'error') return message;
  return { ...message, outcome: { ...message.outcome, error: locate(message.outcome.error) } };
}

function locate(error: TaskError): TaskError {
  const stack = error.stack && usersFramesFirst(locateStack(error.stack));
  return { ...error, stack, cause: error.cause && locate(error.cause) };
}

/** Puts the user's frames first and packages' after them. Hibana's own are left out, unless the user has none. */
function usersFramesFirst(stack: string): string {
  const lines = stack.split('\n');
  const frames = lines.splice(lines.findLastIndex((line) => !FRAME.test(line)) + 1);
  const own = frames.filter(isUsersFrame);
  if (own.length === 0) return stack;
  const others = frames.filter((frame) => !isUsersFrame(frame) && !isHibanasFrame(frame));
  return [...lines, ...own, ...others].join('\n');
}

function placeOf(frame: string): { file: string; line: number } | undefined {
  const position = positionInFrame(frame);
  if (!position || !ABSOLUTE_PLACE.test(position.file)) return undefined;
  const { file: place, line } = position;
  return { file: place.startsWith('file://') && URL.canParse(place) ? fileURLToPath(place) : place, line };
}

function isHibanasFrame(frame: string): boolean {
  return (
    placeOf(frame)?.file.startsWith(RUNTIME_FOLDER) ??
    /hibana:generated|node:internal\/(process|async)|node:async/.test(frame)
  );
}

function isUsersFrame(frame: string): boolean {
  const file = placeOf(frame)?.file;
  return file !== undefined && !file.startsWith(RUNTIME_FOLDER) && !file.includes('node_modules');
}

/** The frames of the stack that are in the user's own program, innermost first. */
export function userFrames({ stack = '' }: TaskError): string[] {
  return stack.split('\n').filter(isUsersFrame);
}

/** The innermost `file:line` of the stack that is in the user's own program. */
export function userLocation(error: TaskError): string | undefined {
  const place = placeOf(userFrames(error).at(0) ?? '');
  return place && `${place.file}:${place.line}`;
}

export function reviveError({ name, message, stack, code, fields, classToken, cause, confidential }: TaskError): Error {
  const ErrorClass = ERROR_CLASSES.find((candidate) => candidate.name === name) ?? Error;
  const error = new ErrorClass(message, cause && { cause: reviveError(cause) });
  Object.defineProperty(error, 'name', { value: name, enumerable: false, writable: true, configurable: true });
  error.stack = stack ?? `${name}: ${message}`;
  addRowPreview(error, confidential?.rowPreview);
  Object.assign(error, fields, code === undefined ? {} : { code });
  for (const frame of confidential?.fields ?? []) addField(error, frame);
  const ownClass = classToken === undefined ? undefined : classWithToken(classToken);
  if (ownClass?.prototype instanceof Error) Object.setPrototypeOf(error, ownClass.prototype);
  return error;
}

/**
 * Adds the failed row to an error. The property is not enumerable, so that a logger that prints the error leaves the
 * row out.
 */
export function addRowPreview(error: Error, rowPreview: string | undefined): void {
  if (rowPreview === undefined) return;
  Object.defineProperty(error, 'rowPreview', { value: rowPreview, writable: true, configurable: true });
}

function addField(error: Error, frame: Uint8Array): void {
  try {
    for (const [name, value] of decodeRows([frame]) as [string, unknown][]) defineField(error, name, value);
  } catch {
    // A field that cannot be read must not hide the error.
  }
}
