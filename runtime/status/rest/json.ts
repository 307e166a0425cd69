/** A JSON object with Spark's field names. A figure that Hibana does not measure is left out, never given as 0. */
export type Json = Record<string, unknown>;

/** Spark's form: `2026-01-02T03:04:05.678GMT`. */
export function sparkTime(time: number | undefined): string | undefined {
  return time === undefined ? undefined : new Date(time).toISOString().replace('Z', 'GMT');
}
