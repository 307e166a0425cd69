/**
 * A place that holds files. Paths are absolute, with `/` between names, and are never globs or percent-encoded.
 * test/storage/file-system-contract.ts holds every implementation to what is written here.
 */
export interface FileSystem {
  /** The path as a user would write it, for messages and results. */
  url(path: string): string;
  /** Undefined if there is nothing at the path. */
  status(path: string): Promise<FileStatus | undefined>;
  /** A folder's entries, hidden ones included, in any order. Those that do not start with `namePrefix` may be left out. */
  list(path: string, namePrefix?: string): Promise<FileStatus[]>;
  /**
   * The bytes from `start` up to `end`. A file that ends before `end` is an error. With no `end`, all the rest. With
   * `listed`, a file that has since been replaced or deleted is a `ChangedFileError`, and one that has only grown is not.
   */
  read(path: string, start?: number, end?: number, listed?: ListedFile): AsyncIterable<Buffer>;
  /** Makes a new file. It is an error if the file exists or, except on S3, if its folder does not. */
  create(path: string, contents: Contents): Promise<void>;
  /** Adds to a file that exists. Readers see the bytes once this resolves. */
  append(path: string, bytes: Uint8Array): Promise<void>;
  /** Makes the folder and its parents, unless they exist. */
  makeDirectory(path: string): Promise<void>;
  /** Deletes a file, or a folder and all that it holds, if it exists. */
  remove(path: string): Promise<void>;
  /** The folder at a path, where `status` would give a file of the same name instead. Only S3 can have both. */
  folderStatus?(path: string): Promise<FileStatus | undefined>;
  /** Where a file's blocks are, if they are anywhere in particular. */
  blocks?(file: FileStatus): Promise<Block[]>;
  /** Gives files their `version`, where a listing does not because that takes a look inside them. */
  pin?(files: readonly FileStatus[]): Promise<FileStatus[]>;
}

/** A file system with real folders: any but S3. */
export interface RenamingFileSystem extends FileSystem {
  /** Moves a file or a folder in one step. It is an error if `to` exists, or if its folder does not. */
  rename(from: string, to: string): Promise<void>;
  /** Deletes a folder if it exists and is empty, in one step. */
  removeIfEmpty(path: string): Promise<void>;
}

export type Contents = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface FileStatus {
  readonly path: string;
  /** `other` is a pipe, a device or a broken link. */
  readonly kind: 'file' | 'directory' | 'other';
  readonly size: number;
  readonly blockSize: number;
  readonly modifiedMs: number;
  /** What tells this file from another that takes its name. Only its own file system can read it. */
  readonly version?: string;
}

/** A file as it was when it was listed. */
export type ListedFile = Pick<FileStatus, 'size' | 'version'>;

export interface Block {
  readonly start: number;
  readonly end: number;
  readonly hosts: readonly string[];
}

/** All that is needed to reach a file system, as plain data. The driver works it out and sends it with the tasks. */
export type FileSystemAddress = LocalAddress | HdfsAddress | S3Address;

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
  /** The folder that holds users' home folders, if the settings name it. */
  readonly homePrefix?: string;
  /** A secret. */
  readonly delegationToken?: string;
  readonly kerberos: KerberosLogin;
  /** Authorities to trust besides the system's, as PEM. */
  readonly authorities?: string;
  readonly csrfHeader: string;
  readonly timeoutMs: number;
  /** `connectAttempts` is the limit when a NameNode cannot be reached at all. */
  readonly retry: Readonly<{ attempts: number; connectAttempts: number; baseMs: number; maxMs: number }>;
  /** CREATE's `blocksize` and `replication`, where they are set. */
  readonly createParameters: Readonly<Record<string, string>>;
  readonly umask: number;
}

/** How the driver logs in, if it has to. With no keytab it uses the ticket cache. */
export interface KerberosLogin {
  /** Whether a setting says that the cluster is secured. Otherwise Kerberos is used once a NameNode asks for it. */
  readonly isConfigured: boolean;
  readonly principal?: string;
  /** A path on the driver. */
  readonly keytab?: string;
}

export interface S3Address {
  readonly kind: 's3';
  /** Such as `s3a://lake`. */
  readonly root: string;
  readonly bucket: string;
  /** An origin. Without one, the store is Amazon's. */
  readonly endpoint?: string;
  readonly pathStyle: boolean;
  /** Without one, the store is asked. */
  readonly region?: string;
  /** Secrets from Hadoop's settings. Without any, each process finds credentials of its own. */
  readonly keys?: S3Keys | 'anonymous';
  /** The key of SSE-C is a secret. */
  readonly encryption?: Readonly<{ algorithm: 'AES256' | 'SSE-KMS' | 'DSSE-KMS' | 'SSE-C'; key?: string }>;
  readonly requesterPays: boolean;
  readonly blockSize: number;
  readonly partBytes: number;
  readonly timeoutMs: number;
  readonly retry: Readonly<{ attempts: number; firstMs: number }>;
}

export interface S3Keys {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}
