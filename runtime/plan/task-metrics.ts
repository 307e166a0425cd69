/** What one task did. Every field can be summed over tasks, except the peak. */
export interface TaskMetrics {
  runMs: number;
  inputBytes: number;
  inputRecords: number;
  outputBytes: number;
  outputRecords: number;
  shuffleReadLocalBytes: number;
  shuffleReadRemoteBytes: number;
  shuffleReadRecords: number;
  fetchWaitMs: number;
  shuffleWriteBytes: number;
  shuffleWriteRecords: number;
  spilledMemoryBytes: number;
  spilledDiskBytes: number;
  cacheHits: number;
  cacheMisses: number;
  resultBytes: number;
  peakMemoryBytes: number;
}

export function emptyTaskMetrics(): TaskMetrics {
  return {
    runMs: 0,
    inputBytes: 0,
    inputRecords: 0,
    outputBytes: 0,
    outputRecords: 0,
    shuffleReadLocalBytes: 0,
    shuffleReadRemoteBytes: 0,
    shuffleReadRecords: 0,
    fetchWaitMs: 0,
    shuffleWriteBytes: 0,
    shuffleWriteRecords: 0,
    spilledMemoryBytes: 0,
    spilledDiskBytes: 0,
    cacheHits: 0,
    cacheMisses: 0,
    resultBytes: 0,
    peakMemoryBytes: 0,
  };
}

const METRIC_NAMES = Object.keys(emptyTaskMetrics()) as (keyof TaskMetrics)[];

/** Lays several tasks' metrics end to end. Sending them by name between threads takes longer than an empty task does. */
export function metricsAsNumbers(tasks: readonly TaskMetrics[]): number[] {
  const numbers: number[] = [];
  for (const metrics of tasks) {
    for (const name of METRIC_NAMES) numbers.push(metrics[name]);
  }
  return numbers;
}

/** Reads one task's metrics from what `metricsAsNumbers` made. */
export function metricsAt(numbers: readonly number[], place: number): TaskMetrics {
  const metrics = emptyTaskMetrics();
  let next = place * METRIC_NAMES.length;
  for (const name of METRIC_NAMES) metrics[name] = numbers[next++];
  return metrics;
}
