import type { Demand } from '../../plan/demand/demand.ts';
import type { TextChunk } from '../../plan/operators.ts';
import type { FileStatus, FileSystem } from './file-system.ts';

/**
 * Turns files into rows. It travels to the executors like any function given to `map`, with whatever it captures.
 *
 * ```ts
 * const sizes: InputFormat<number> = {
 *   async *read(split) {
 *     yield [split.size];
 *   },
 * };
 * ```
 */
export interface InputFormat<T> {
  /**
   * Whether `read` can take a part of a file. If so, each part is a partition, and an empty file has none. If not,
   * files are read whole, and small ones share a partition. A file named as compressed (`.gz`) is never cut.
   * @default false
   */
  readonly splittable?: boolean;
  /** Yields the rows in arrays, best of about a thousand. Every row must come from exactly one of a file's splits. */
  read(split: InputSplit): AsyncIterable<T[]>;
  /** @internal The same rows as lines of UTF-8, which the engine cuts up itself. */
  readonly readLines?: (split: InputSplit) => AsyncIterable<TextChunk>;
  /** @internal Whether `read` gains from `split.demand`. Given one, it may yield `UnmadeRows` in place of arrays. */
  readonly usesDemand?: boolean;
  /** @internal Runs on the driver before any task, so that a bad option fails at once. */
  readonly check?: () => Promise<void>;
  /** @internal Whether `read` wants `split.firstFile`. */
  readonly comparesFiles?: boolean;
  /** @internal Present if folders such as `year=2024` give the rows fields. */
  readonly table?: TableInput;
}

/** @internal How a format whose rows have fields takes a partitioned folder. */
export interface TableInput {
  readonly pathField?: string;
  readonly basePath?: string;
  /** The fields that the user chose. Each must be in some file, or come from a folder. */
  readonly columns?: readonly string[];
  /** A file's top-level fields. It runs on the driver, and is needed if `columns` can be given. */
  readonly columnsOf?: (split: InputSplit) => Promise<string[]>;
  /** Whether the rows hold only strings, so that the folders' values must be strings too. */
  readonly hasOnlyStrings?: boolean;
  /** Whether `read` puts `InputSplit.fields` in the rows itself. */
  readonly addsFields?: boolean;
  /** Whether the rows are arrays, in which the folders' values have no names. */
  readonly hasArrayRows?: boolean;
  /** Given a folder's entries, it gives the files of the table there, if a log decides which they are. */
  readonly listLogged?: ListLogged;
  /** Looks at a path or glob whose files no log has listed, to warn if one should have. `root` is where it starts. */
  readonly checkUnlogged?: (
    fileSystem: FileSystem,
    root: string,
    file: FileStatus & { match: string },
  ) => Promise<void>;
}

/** @internal */
export type ListLogged = (
  fileSystem: FileSystem,
  folder: string,
  entries: readonly FileStatus[],
) => Promise<(FileStatus & Required<Pick<InputSplit, 'fields' | 'details'>>)[] | undefined>;

/** The bytes of one file from `start` up to `end`. */
export interface InputSplit {
  /** The file's full path or URL. */
  readonly path: string;
  /** The whole file's size in bytes. */
  readonly size: number;
  /** The offset of the split's first byte. */
  readonly start: number;
  /** The offset just after the split's last byte. */
  readonly end: number;
  /** @internal What the job needs of the rows. It is absent when the optimizer is off. */
  readonly demand?: Demand;
  /** @internal What every row of a table's file gets from its folders, and from `pathField`. */
  readonly fields?: Readonly<Record<string, unknown>>;
  /** @internal The first file of the input. It comes with the first split of each other file. */
  readonly firstFile?: InputSplit;
  /** @internal What a table's log says of the file, for its format to read. */
  readonly details?: unknown;
  /** Streams any part of the file as it is stored, in or outside the split. The default is the split. */
  bytes(start?: number, end?: number): AsyncIterable<Uint8Array>;
}

/** Turns one partition's rows into one file's contents. Hibana names, writes and commits the file. */
export interface OutputFormat<T> {
  /** Added to `part-00000`, dot included. */
  readonly extension?: string;
  /** Strings are written as UTF-8. Bytes must not be changed once they are yielded. */
  write(batches: AsyncIterable<T[]>, part: OutputPart): AsyncIterable<Uint8Array | string>;
  /** @internal The fields that name the folders of `writeFolders`. */
  readonly partitionBy?: readonly string[];
  /** @internal Used in place of `write`, to write a file in each of any number of folders, one after another. */
  readonly writeFolders?: (batches: AsyncIterable<T[]>, part: OutputPart) => AsyncIterable<FolderFile>;
  /** @internal Runs on the driver before any task, so that a bad option fails at once. */
  readonly check?: () => Promise<void>;
}

/** @internal */
export interface FolderFile {
  /** Relative and escaped, such as `year=2024/month=1`, or empty for the top. A task names each at most once. */
  readonly folder: string;
  readonly contents: AsyncIterable<Uint8Array | string>;
}

/** What an `OutputFormat` is told about the file that it writes. */
export interface OutputPart {
  /** The index of the partition, from 0. */
  readonly partition: number;
  /** @internal */
  guardedCells: number;
  /** @internal The fields of `partitionBy` that some row had. */
  partitionFieldsSeen?: string[];
  /** @internal The names in a CSV save's `columns` that no row has had. It is absent until there is a row. */
  unseenColumns?: string[];
}

/** What a save wrote. */
export interface SaveReport {
  /** The folder's full path or URL. */
  readonly path: string;
  /** How many part files it wrote. */
  readonly files: number;
  /** How many rows it wrote. */
  readonly records: number;
  /** The size of the files as they are stored. */
  readonly bytes: number;
  /** The CSV cells that were given a leading `'`, because a spreadsheet would have run them as formulas. */
  readonly guardedCells: number;
}
