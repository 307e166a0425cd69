// Hibana's public API. Whatever is exported here is kept working.
export { SparkContext } from './api/spark-context.ts';
export type { SparkContextOptions } from './api/configuration.ts';
export type { JobOptions } from './actions/job-options.ts';

export { RDD } from './api/rdd.ts';
export type { Dependency, PairRDD } from './api/rdd.ts';
export type { FutureAction } from './actions/future.ts';
export type { StatCounter } from './actions/numbers.ts';
export { pair } from './tasks/rows.ts';
export { StorageLevel } from './lineage/storage-level.ts';

export { HashPartitioner, Partitioner } from './tasks/partitioner.ts';
export { RangePartitioner } from './lineage/partitioners/range-partitioner.ts';

export type { Accumulator, AccumulatorParam } from './tasks/shared/accumulator.ts';
export type { NumberAccumulator } from './tasks/shared/built-in-accumulators.ts';
export type { Broadcast } from './tasks/shared/broadcast.ts';
export { everywhere } from './api/everywhere.ts';
export { perWorker, type PerWorker } from './tasks/shared/per-worker.ts';
export { TaskContext } from './tasks/shared/task-context.ts';
export { registerSerializer, type Serializer } from './closure/serializers.ts';

export { InputChangedError, JobCancelledError, JobFailedError } from './driver/errors.ts';
export { UsageError } from './common/errors.ts';

export type { SaveOptions } from './actions/save.ts';
export type { InputFormat, InputSplit, OutputFormat, OutputPart, SaveReport } from './storage/model/format.ts';
export type {
  AvroOptions,
  CsvOptions,
  ObjectOptions,
  ParquetOptions,
  ParquetSchema,
  ParquetType,
  ReadOptions,
  SaveAvroOptions,
  SaveCsvOptions,
  SaveParquetOptions,
  SaveSequenceOptions,
  SaveTextOptions,
  SequenceOptions,
  TableOptions,
  TextOptions,
  WritableName,
  WritableValue,
} from './storage/model/options.ts';
