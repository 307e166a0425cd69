// What a cell shows while it runs: what the driver prints, and the progress of its stages.
import { randomUUID } from 'node:crypto';
import { progressLine, stageProgress } from '../../runtime/status/progress.ts';
import { runningApplications } from '../../runtime/status/running-applications.ts';
import { type MimeBundle, escapeMarkup } from './display.ts';

export type Publish = (type: string, content: object) => void;

const PROGRESS_INTERVAL_MS = 250;

/** Sends what this thread prints to the notebook, in few messages. Gives a function that sends what is waiting. */
export function redirectOutput(publish: Publish): () => void {
  let waiting: { name: string; text: string } | undefined;
  const flush = (): void => {
    if (waiting?.text) publish('stream', waiting);
    waiting = undefined;
  };
  for (const name of ['stdout', 'stderr'] as const) {
    process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      if (waiting?.name !== name) {
        flush();
        setImmediate(flush);
      }
      waiting ??= { name, text: '' };
      waiting.text += typeof chunk === 'string' ? chunk : Buffer.from(chunk).toString();
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done);
      return true;
    };
  }
  return flush;
}

function progressNow(): MimeBundle {
  const stages = runningApplications().flatMap(stageProgress);
  const bars = stages.map(({ id, label, callSite, done, total }) => {
    const text = escapeMarkup(`${done}/${total} stage ${id}: ${label} at ${callSite}`);
    return `<div><progress value="${done}" max="${total}"></progress> ${text}</div>`;
  });
  return { 'text/plain': stages.map((stage) => progressLine(stage, 100)).join('\n'), 'text/html': bars.join('') };
}

/** Shows bars for the running stages, until the function that it gives is called. */
export function showProgress(publish: Publish): () => void {
  const transient = { display_id: randomUUID() };
  let shown: string | undefined;
  const show = (data: MimeBundle): void => {
    if (data['text/plain'] === (shown ?? '')) return;
    publish(shown === undefined ? 'display_data' : 'update_display_data', { data, metadata: {}, transient });
    shown = data['text/plain'];
  };
  const timer = setInterval(() => show(progressNow()), PROGRESS_INTERVAL_MS);
  return () => {
    clearInterval(timer);
    show({ 'text/plain': '' });
  };
}
