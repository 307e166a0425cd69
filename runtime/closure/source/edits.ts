// Changes to a function's text that leave everything else at its line and column.
import type { Span } from './free-names.ts';

export interface Edit extends Span {
  /** The new text, which must be no longer than what it replaces. */
  readonly text: string;
}

export function replace({ start, end }: Span, text: string): Edit {
  return { start, end, text };
}

export function edited(source: string, edits: readonly Edit[]): string {
  return edits.reduce((result, { start, end, text }) => {
    const padding = source.slice(start + text.length, end).replace(/[^\n]/g, ' ');
    return result.slice(0, start) + text + padding + result.slice(end);
  }, source);
}
