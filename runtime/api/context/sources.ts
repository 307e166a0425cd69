import type { Origin } from '../../plan/origin.ts';
import {
  avroInput,
  type AvroOptions,
  binaryFilesInput,
  binaryRecordsInput,
  csvInput,
  type CsvOptions,
  type InputFormat,
  jsonLinesInput,
  objectInput,
  type ObjectOptions,
  parquetInput,
  type ParquetOptions,
  type ReadOptions,
  sequenceInput,
  type SequenceOptions,
  textInput,
  type TextOptions,
  wholeTextInput,
  type WritableValue,
} from '../../storage/formats/index.ts';
import { badArgument } from '../lineage/arguments.ts';
import { here } from '../lineage/call-site.ts';
import { lineageOf } from '../rdd/lineage-of.ts';
import { RDD } from '../rdd/rdd.ts';
import type { IfWider, ListsInRow, Row } from '../rdd/row-types.ts';
import { files, type ReadArguments, readOptions } from '../transformations/files.ts';
import { union } from '../transformations/regrouping.ts';
import { collection, empty, range } from '../transformations/sources.ts';
import type { Application } from './application.ts';

/** The methods of `SparkContext` that make RDDs. A path may be a file, a folder, a glob, or several with commas. */
export abstract class Sources {
  /** @internal */
  abstract readonly application: Application;

  /** `spark.default.parallelism`, or else the executors' cores, and at least 2. */
  get defaultParallelism(): number {
    return this.application.defaultParallelism;
  }

  get defaultMinPartitions(): number {
    return Math.min(this.defaultParallelism, 2);
  }

  /** Copies the rows now, and cuts them into `numSlices` even runs. */
  parallelize<T extends Row>(
    this: IfWider<ListsInRow<T>, T>,
    data: Iterable<T>,
    numSlices?: number,
  ): RDD<ListsInRow<T>>;
  parallelize<T extends Row>(data: Iterable<T>, numSlices?: number): RDD<T>;
  parallelize(data: Iterable<unknown>, numSlices = this.defaultParallelism): RDD<unknown> {
    return RDD.of(collection(here('parallelize'), this.application, data, numSlices));
  }

  /** The whole numbers from `start` up to, but not including, `end`. With one argument, from 0 up to that. */
  range(start: number, end?: number, step = 1, numSlices = this.defaultParallelism): RDD<number> {
    const numbers = end == null ? { start: 0, end: start, step } : { start, end, step };
    return RDD.of(range(here('range'), this.application, numbers, numSlices));
  }

  /** An RDD with no partitions. */
  emptyRDD<T = never>(): RDD<T> {
    return RDD.of(empty(here('emptyRDD'), this.application));
  }

  union<T>(rdds: readonly RDD<T>[]): RDD<T> {
    const origin = here('union');
    if (!Array.isArray(rdds)) throw badArgument(origin, 'the argument', 'an array of RDDs', rdds);
    const parents = rdds.map((rdd) => lineageOf(origin, rdd));
    return RDD.of(parents.length === 0 ? empty(origin, this.application) : union(origin, parents));
  }

  /** A row for each line. Compressed files are read by their extension. */
  textFile(path: string, ...options: ReadArguments<TextOptions>): RDD<string> {
    return this.#read(here('textFile'), path, textInput, options);
  }

  /** A row for each file. */
  wholeTextFiles(path: string, ...options: ReadArguments<TextOptions>): RDD<[path: string, text: string]> {
    return this.#read(here('wholeTextFiles'), path, wholeTextInput, options);
  }

  /** A row for each file. */
  binaryFiles(path: string, ...options: ReadArguments<ReadOptions>): RDD<[path: string, bytes: Uint8Array]> {
    return this.#read(here('binaryFiles'), path, binaryFilesInput, options);
  }

  /** A row for every `recordLength` bytes. */
  binaryRecords(path: string, recordLength: number, ...options: ReadArguments<ReadOptions>): RDD<Uint8Array> {
    return this.#read(here('binaryRecords'), path, (given) => binaryRecordsInput(recordLength, given), options);
  }

  /** Rows are objects of strings, keyed by each file's own header, or arrays with `header: false`. */
  csvFile(path: string, options: CsvOptions & { header: false; minPartitions?: number }): RDD<string[]>;
  csvFile(path: string, minPartitions: number | undefined, options: CsvOptions & { header: false }): RDD<string[]>;
  csvFile<T = Record<string, string>>(path: string, ...options: ReadArguments<CsvOptions>): RDD<T>;
  csvFile(path: string, ...options: ReadArguments<CsvOptions>): RDD<unknown> {
    return this.#read(here('csvFile'), path, csvInput, options);
  }

  /** A row for each line of JSON. Nothing checks the rows against `T`, here or in the readers below. */
  jsonLines<T = unknown>(path: string, ...options: ReadArguments<TextOptions>): RDD<T> {
    return this.#read(here('jsonLines'), path, jsonLinesInput<T>, options);
  }

  sequenceFile<K = WritableValue, V = WritableValue>(
    path: string,
    ...options: ReadArguments<SequenceOptions>
  ): RDD<[K, V]> {
    return this.#read(here('sequenceFile'), path, sequenceInput<K, V>, options);
  }

  avroFile<T = unknown>(path: string, ...options: ReadArguments<AvroOptions>): RDD<T> {
    return this.#read(here('avroFile'), path, avroInput<T>, options);
  }

  parquetFile<T = Record<string, unknown>>(path: string, ...options: ReadArguments<ParquetOptions>): RDD<T> {
    return this.#read(here('parquetFile'), path, parquetInput<T>, options);
  }

  /** Reads what `saveAsObjectFile` wrote. */
  objectFile<T = unknown>(path: string, ...options: ReadArguments<ObjectOptions>): RDD<T> {
    return this.#read(here('objectFile'), path, objectInput<T>, options);
  }

  /** Reads a format of your own. */
  readFile<T>(path: string, format: InputFormat<T>, minPartitions = this.defaultMinPartitions): RDD<T> {
    return RDD.of(files(here('readFile'), this.application, format, path, minPartitions));
  }

  #read<T, Options>(
    origin: Origin,
    path: string,
    formatFor: (options: Options) => InputFormat<T>,
    args: ReadArguments<Options>,
  ): RDD<T> {
    const options = readOptions(args);
    return RDD.of(
      files(origin, this.application, formatFor(options), path, options.minPartitions ?? this.defaultMinPartitions),
    );
  }
}
