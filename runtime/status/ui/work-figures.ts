import type { Tally } from '../store/records.ts';
import { shuffleReadBytes } from '../store/totals.ts';
import { bytes, count, duration, plural } from '../wording.ts';
import { html, type Content, type Html } from './html.ts';
import { figures } from './parts.ts';

/** The headline figures of a job or a stage. */
export function workFigures(elapsedMs: number, tasks: string, { failed, recomputed, metrics }: Tally): Html {
  const troubles = [
    failed > 0 && html`<span class="bad">${count(failed)} failed</span> `,
    recomputed > 0 && html`<span class="warn">${count(recomputed)} recomputed</span>`,
  ];
  const sizes: [label: string, bytes: number, records?: number][] = [
    ['Input', metrics.inputBytes, metrics.inputRecords],
    ['Shuffle read', shuffleReadBytes(metrics), metrics.shuffleReadRecords],
    ['Shuffle write', metrics.shuffleWriteBytes, metrics.shuffleWriteRecords],
    ['Output', metrics.outputBytes, metrics.outputRecords],
    ['Spilled', metrics.spilledDiskBytes],
  ];
  const waited = metrics.fetchWaitMs >= 1 && `${duration(metrics.fetchWaitMs)} of it in fetches`;
  return figures([
    ['Duration', duration(elapsedMs)],
    ['Task time', duration(metrics.runMs), waited],
    ['Tasks', tasks, troubles],
    ...sizes
      .filter(([, size]) => size > 0)
      .map(([label, size, records]): [string, string, Content] => [label, bytes(size), !!records && plural(records, 'record')]),
  ]);
}
