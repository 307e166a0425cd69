// Hibana's public API. Whatever is exported here is kept working.
export { SparkContext } from './api/spark-context.ts';
export type { SparkContextOptions } from './api/context/configuration.ts';
export type { JobOptions } from './api/context/job-options.ts';

export { RDD } from './api/rdd/rdd.ts';
export type { Dependency } from './api/rdd/identity.ts';
export type { PairRDD } from './api/rdd/pairs.ts';
export type { FutureAction } from './api/actions/future.ts';
export type { StatCounter } from './api/actions/numbers.ts';
export { pair } from './api/tasks/rows.ts';
export { StorageLevel } from './api/storage-level.ts';

export { HashPartitioner, Partitioner } from './api/partitioners/partitioner.ts';
export { RangePartitioner } from './api/partitioners/range-partitioner.ts';

export type { Accumulator, AccumulatorParam } from './api/shared/accumulator.ts';
export type { NumberAccumulator } from './api/shared/built-in-accumulators.ts';
export type { Broadcast } from './api/shared/broadcast.ts';
export { perWorker, type PerWorker } from './api/shared/per-worker.ts';
export { TaskContext } from './api/shared/task-context.ts';
export { registerSerializer, type Serializer } from './closure/serializers.ts';

export { InputChangedError, JobCancelledError, JobFailedError } from './driver/errors.ts';
export { UsageError } from './settings/usage-error.ts';

export type { SaveOptions } from './api/actions/save.ts';
export type { InputFormat, InputSplit, OutputFormat, OutputPart, SaveReport } from './storage/format.ts';
export type {
  AvroOptions,
  CsvOptions,
  ObjectOptions,
  ParquetOptions,
  ReadOptions,
  SaveAvroOptions,
  SaveCsvOptions,
  SaveSequenceOptions,
  SaveTextOptions,
  SequenceOptions,
  TextOptions,
  WritableName,
  WritableValue,
} from './storage/formats/options.ts';
