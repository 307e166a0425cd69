import type { TaskMetrics } from '../../plan/task-metrics.ts';
import type { EventOf, StatusEvent } from '../model/events.ts';

const MOST_ROWS_IN_LINE = 128;

/** Turns events into the lines of a log. */
export class LineEncoder {
  #lines = '';
  #lineCount = 0;
  #rows: unknown[][] = [];
  #firstRowTime = 0;

  get isEmpty(): boolean {
    return this.#lines === '' && this.#rows.length === 0;
  }

  get characters(): number {
    return this.#lines.length;
  }

  add(event: StatusEvent): void {
    if (event.kind === 'taskStarted') {
      this.#addRow(event, event.speculative, event.recomputed);
    } else if (event.kind === 'taskEnded' && event.metrics && !event.error) {
      this.#addRow(event, event.outcome, metricValues(event.metrics));
    } else {
      this.#finishRows();
      this.#addLine(event);
    }
  }

  /** The lines of the events that were added since the last call. */
  take(): string {
    this.#finishRows();
    const lines = this.#lines;
    this.#lines = '';
    return lines;
  }

  #addRow({ time, task }: EventOf<'taskStarted' | 'taskEnded'>, first: unknown, second: unknown): void {
    if (this.#rows.length === 0) this.#firstRowTime = time;
    const { taskId, stageId, stageAttempt, partition, attempt, executorId } = task;
    const offset = time - this.#firstRowTime;
    this.#rows.push([offset, taskId, stageId, stageAttempt, partition, attempt, executorId, first, second]);
    if (this.#rows.length === MOST_ROWS_IN_LINE) this.#finishRows();
  }

  #finishRows(): void {
    if (this.#rows.length === 0) return;
    this.#addLine({ kind: 'tasks', time: this.#firstRowTime, rows: this.#rows });
    this.#rows = [];
  }

  #addLine(fields: object): void {
    this.#lines += `${JSON.stringify({ n: this.#lineCount++, ...fields })}\n`;
  }
}

/**
 * A task's metrics in the order of `METRIC_COLUMNS`. A loop over those names would double the cost of logging a task.
 */
function metricValues(metrics: TaskMetrics): number[] {
  return [
    toMicrosecond(metrics.runMs),
    metrics.inputBytes,
    metrics.inputRecords,
    metrics.outputBytes,
    metrics.outputRecords,
    metrics.shuffleReadLocalBytes,
    metrics.shuffleReadRemoteBytes,
    metrics.shuffleReadRecords,
    toMicrosecond(metrics.fetchWaitMs),
    metrics.shuffleWriteBytes,
    metrics.shuffleWriteRecords,
    metrics.spilledMemoryBytes,
    metrics.spilledDiskBytes,
    metrics.cacheHits,
    metrics.cacheMisses,
    metrics.resultBytes,
    metrics.peakMemoryBytes,
  ];
}

function toMicrosecond(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000;
}
