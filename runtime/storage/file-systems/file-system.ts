/**
 * A place that holds files. Paths are absolute, with `/` between names, and are never globs or percent-encoded.
 * test/storage/file-system-contract.ts holds every implementation to what is written here.
 */
export interface FileSystem {
  /** The path as a user would write it, for messages and results. */
  url(path: string): string;
  /** Undefined if there is nothing at the path. */
  status(path: string): Promise<FileStatus | undefined>;
  /** A folder's entries, hidden ones included, in any order. */
  list(path: string): Promise<FileStatus[]>;
  /** The bytes from `start` up to `end`. A file that ends before `end` is an error. With no `end`, all the rest. */
  read(path: string, start?: number, end?: number): AsyncIterable<Buffer>;
  /** Makes a new file. It is an error if the file exists, or if its folder does not. */
  create(path: string, contents: Contents): Promise<void>;
  /** Adds to a file that exists. Readers see the bytes once this resolves. */
  append(path: string, bytes: Uint8Array): Promise<void>;
  /** Makes the folder and its parents, unless they exist. */
  makeDirectory(path: string): Promise<void>;
  /** Moves a file or a folder in one step. It is an error if `to` exists, or if its folder does not. */
  rename(from: string, to: string): Promise<void>;
  /** Deletes a file, or a folder and all that it holds, if it exists. */
  remove(path: string): Promise<void>;
  /** Where a file's blocks are, if they are anywhere in particular. */
  blocks?(file: FileStatus): Promise<Block[]>;
}

export type Contents = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface FileStatus {
  readonly path: string;
  /** `other` is a pipe, a device or a broken link. */
  readonly kind: 'file' | 'directory' | 'other';
  readonly size: number;
  readonly blockSize: number;
  readonly modifiedMs: number;
}

export interface Block {
  readonly start: number;
  readonly end: number;
  readonly hosts: readonly string[];
}

/** All that is needed to reach a file system, as plain data. The driver works it out and sends it with the tasks. */
export type FileSystemAddress = LocalAddress | HdfsAddress;

export interface LocalAddress {
  readonly kind: 'local';
  /** What makes a path local: `file://` when the default file system is another, and otherwise nothing. */
  readonly root: string;
}

export interface HdfsAddress {
  readonly kind: 'hdfs';
  /** Such as `hdfs://warehouse`. */
  readonly root: string;
  /** Each NameNode's HTTP or HTTPS origin. */
  readonly nameNodes: readonly string[];
  readonly user: string;
  readonly proxyUser?: string;
  /** A secret. */
  readonly delegationToken?: string;
  /** Authorities to trust besides the system's, as PEM. */
  readonly authorities?: string;
  readonly csrfHeader: string;
  readonly timeoutMs: number;
  /** `connectAttempts` is the limit when a NameNode cannot be reached at all. */
  readonly retry: Readonly<{ attempts: number; connectAttempts: number; baseMs: number; maxMs: number }>;
  /** CREATE's `blocksize`, `replication` and `permission`, where they are set. */
  readonly createParameters: Readonly<Record<string, string>>;
}
