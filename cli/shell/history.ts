// The lines of earlier sessions. A home folder that cannot be written to only means that there are none.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const HISTORY_LINES = 1000;

function historyFile(): string {
  return process.env.HIBANA_HISTORY ?? join(homedir(), '.hibana_history');
}

/** Newest first. */
export function readHistory(): string[] {
  try {
    const all = readFileSync(historyFile(), 'utf8').split('\n').filter(Boolean);
    const kept = all.slice(-HISTORY_LINES);
    if (all.length > 2 * HISTORY_LINES) writeFileSync(historyFile(), `${kept.join('\n')}\n`);
    return kept.reverse();
  } catch {
    return [];
  }
}

export function addToHistory(line: string): void {
  try {
    if (line.trim()) appendFileSync(historyFile(), `${line}\n`, { mode: 0o600 });
  } catch {
    // The line is still in this session's history.
  }
}
