// Remembers the row that a user's function threw on. Rows may be private, so the preview travels beside the error and
// is never put in it.
import { preview } from '../../records/preview.ts';

let failure: { error: unknown; rowPreview: string } | undefined;

/**
 * Notes the row that a user's function failed on, and gives the error back. It is called from a `catch`, which costs
 * nothing while no row fails.
 */
export function failedOn(row: unknown, error: unknown): unknown {
  if (failure && failure.error === error) return error;
  try {
    failure = { error, rowPreview: preview(row) };
  } catch {
    // A row that cannot be shown must not hide the error.
  }
  return error;
}

/** Gives the preview of the row that `error` was thrown on, if it is known, and forgets it. */
export function takeRowPreview(error: unknown): string | undefined {
  const last = failure;
  failure = undefined;
  return last && last.error === error ? last.rowPreview : undefined;
}
