import type { TaskMetrics } from '../../../plan/task-metrics.ts';
import type { Measure } from '../../analysis/quantiles.ts';
import { shuffleReadBytes } from '../../store/totals.ts';
import { size } from './parts.ts';
import type { Column } from './table.ts';

const SIZES: [title: string, bytes: Measure, records?: Measure][] = [
  ['Input', (metrics) => metrics.inputBytes, (metrics) => metrics.inputRecords],
  ['Shuffle read', shuffleReadBytes, (metrics) => metrics.shuffleReadRecords],
  ['Shuffle write', (metrics) => metrics.shuffleWriteBytes, (metrics) => metrics.shuffleWriteRecords],
  ['Output', (metrics) => metrics.outputBytes, (metrics) => metrics.outputRecords],
  ['Spill', (metrics) => metrics.spilledDiskBytes],
];

/** The data that a stage, a task or an executor moved. Only the kinds that occur get a column. */
export function metricColumns<Row>(metricsOf: (row: Row) => TaskMetrics | undefined): Column<Row>[] {
  const read = (row: Row, measure: Measure | undefined): number => {
    const metrics = metricsOf(row);
    return metrics && measure ? measure(metrics) : 0;
  };
  return SIZES.map(([title, bytes, records]) => ({
    title,
    optional: true,
    value: (row) => read(row, bytes),
    cell: (row) => size(read(row, bytes), read(row, records)),
  }));
}
