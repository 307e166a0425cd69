// Values and errors as text.
import { inspect } from 'node:util';
import { describeFailedRow } from '../launch/report-error.ts';

const DIST_URL = new URL('../../', import.meta.url).href;

export function showValue(value: unknown, colors: boolean, width = 100): string {
  return inspect(value, { colors, depth: 4, breakLength: width });
}

function isUsersLine(line: string): boolean {
  const isFrame = /^\s+at /.test(line);
  return !isFrame || !(line.includes(DIST_URL) || /\bnode:|hibana:generated|evalmachine|\(<anonymous>\)/.test(line));
}

/** Shows an error, its causes and the row that a task failed on. */
export function showError(error: unknown): string {
  return showWithCauses(error, 0) + describeFailedRow(error);
}

/** Keeps only the user's frames of the stack, and leaves out a cause that says nothing new. */
function showWithCauses(error: unknown, depth: number): string {
  if (!(error instanceof Error)) return `Uncaught ${inspect(error)}`;
  if (error.name === 'UsageError') return error.message;
  const stack = error.stack?.includes(error.message) ? error.stack : String(error);
  const text = stack.split('\n').filter(isUsersLine).join('\n').replaceAll(`${process.cwd()}/input-`, 'input-');
  const cause = error.cause === undefined || depth > 4 ? '' : showWithCauses(error.cause, depth + 1);
  return text.includes(cause) ? text : `${text}\nCaused by: ${cause}`;
}
