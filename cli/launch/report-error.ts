import { inspect } from 'node:util';
import { isInPod } from '../../runtime/common/in-pod.ts';

const MOST_CAUSES = 8;

let showsFailedRows = false;

/**
 * Whether the error is a UsageError. It goes by name, since a program may load another copy of Hibana than the
 * command's.
 */
function isUsageError(error: unknown): error is Error {
  return error instanceof Error && error.name === 'UsageError';
}

/**
 * The text to print for an error. A user's mistake is its message alone. Anything else keeps its stack and causes,
 * which name the program's lines.
 */
export function describeFailure(error: unknown): string {
  if (isUsageError(error)) return error.message;
  return typeof error === 'string' ? error : inspect(error);
}

/** A line about the row that a task failed on, or nothing. Rows may be private, so a pod's log never shows one. */
export function describeFailedRow(error: unknown): string {
  let cause = error;
  for (let depth = 0; cause instanceof Error && depth < MOST_CAUSES && !isInPod(); depth++, cause = cause.cause) {
    const { rowPreview } = cause as { rowPreview?: unknown };
    if (typeof rowPreview === 'string') return `\nThe task failed on this row: ${rowPreview}`;
  }
  return '';
}

/** Makes `exitWithFailure` show the row that a task failed on. It is for commands whose output a person reads. */
export function showFailedRows(): void {
  showsFailedRows = true;
}

/** Ends the process as an uncaught error would, once what it has printed is written. */
export function exitWithFailure(error: unknown): void {
  process.exitCode = 1;
  const row = showsFailedRows ? describeFailedRow(error) : '';
  process.stderr.write(`${describeFailure(error)}${row}\n`, () => process.stdout.write('', () => process.exit(1)));
}

/**
 * Reports the errors of a program that does not await its jobs, such as one that ends in `main();`. Its own handlers
 * come first.
 */
export function reportUncaughtErrors(): void {
  process.on('uncaughtException', (error) => {
    if (process.listenerCount('uncaughtException') === 1) exitWithFailure(error);
  });
}

/** Calls `react` when the output's reader has gone. A reader such as `head` may leave early, which is no error. */
export function onOutputClosed(react: () => void): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
    react();
  });
}

export function warn(message: string): void {
  console.error(`Warning: ${message}`);
}
