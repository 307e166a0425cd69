// What a driver leaves in its container's termination message. It reaches an operator that was down at the time.
import { clip } from '../common/clip.ts';
import { checkedTotals, type Totals } from './messages.ts';

export interface LastWords {
  error?: string;
  totals?: Totals;
}

export const LAST_WORDS_FILE = '/dev/termination-log';

const VERSION = 1;
/** The kubelet keeps 4 KiB of a message, and 12 KiB shared equally among a pod's containers. */
const MOST_BYTES = 2000;

export function encodeLastWords({ error, totals }: LastWords): string {
  const encoded = JSON.stringify({ version: VERSION, error, totals });
  if (error === undefined || Buffer.byteLength(encoded) <= MOST_BYTES) return encoded;
  return encodeLastWords({ error: clip(error, Math.min(MOST_BYTES, Math.floor(error.length * 0.9))), totals });
}

/**
 * Reads a termination message. Text that is not the driver's JSON is the end of its log, which the kubelet puts there
 * instead.
 */
export function decodeLastWords(message: string | undefined): LastWords {
  try {
    const { version, error, totals } = JSON.parse(message ?? '') as LastWords & { version?: number };
    if (version === VERSION) {
      return { error: typeof error === 'string' ? error : undefined, totals: totals && checkedTotals(totals) };
    }
  } catch {
    // The message is not JSON, so the driver did not write it.
  }
  return { error: message?.trim() || undefined };
}
