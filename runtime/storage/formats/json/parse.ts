// JSON has integers of any size, and JavaScript's `JSON.parse` rounds them. Here each one past ±(2⁵³ − 1) is a bigint.
import { randomUUID } from 'node:crypto';

/** Stands before the digits of a bigint while it passes through `JSON.parse` as a string. */
const MARK = `${randomUUID()}:`;

/** Enough digits to be rounded, where a number could start. It may be inside a string. */
const MAYBE_LONG_INTEGER = /(?:^|[:,[])\s*-?\d{16}/;
const QUOTE_OR_LONG_INTEGER = /"|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g;
const BACKSLASH = 92;

export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  const marked = MAYBE_LONG_INTEGER.test(text) ? withMarks(text) : text;
  return marked.length === text.length ? value : withBigints(JSON.parse(marked));
}

/** The same as `parseJson`, for text that is known to be valid. Marking could make other text look valid. */
export function parseValidJson(text: string): unknown {
  const marked = withMarks(text);
  const value: unknown = JSON.parse(marked);
  return marked.length === text.length ? value : withBigints(value);
}

function withMarks(text: string): string {
  const tokens = QUOTE_OR_LONG_INTEGER;
  let marked = '';
  let copied = 0;
  tokens.lastIndex = 0;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const [token] = match;
    if (token === '"') {
      tokens.lastIndex = endOfString(text, tokens.lastIndex);
    } else if (!Number.isSafeInteger(Number(token))) {
      marked += `${text.slice(copied, match.index)}"${MARK}${token}"`;
      copied = tokens.lastIndex;
    }
  }
  return marked + text.slice(copied);
}

/**
 * The index after a string's closing quote. A regular expression would overflow its stack on a string with millions of
 * escapes.
 */
function endOfString(text: string, from: number): number {
  for (let quote = text.indexOf('"', from); ; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
}

/** Replaces the marked strings in place. It is several times as fast as a reviver, and has no limit on depth. */
function withBigints(value: unknown): unknown {
  const holder = { value };
  const pending: Record<string, unknown>[] = [holder];
  for (let object = pending.pop(); object; object = pending.pop()) {
    for (const key of Object.keys(object)) {
      const member = object[key];
      if (typeof member === 'string' && member.startsWith(MARK)) object[key] = BigInt(member.slice(MARK.length));
      else if (typeof member === 'object' && member !== null) pending.push(member as Record<string, unknown>);
    }
  }
  return holder.value;
}
