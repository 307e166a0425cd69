import { posix } from 'node:path';
import { messageOf, UsageError } from '../../../common/errors.ts';
import { changedFile, ChangedFileError } from '../../model/changed-file.ts';
import type {
  Block,
  Contents,
  FileStatus,
  HdfsAddress,
  ListedFile,
  RenamingFileSystem,
} from '../../model/file-system.ts';
import { DataNodes } from './data-nodes.ts';
import { ConnectionError, HttpClient, RemoteError } from './http.ts';
import { HdfsIdentity } from './identity.ts';
import { NameNodes, type Parameters } from './name-nodes.ts';
import { Segments } from './segments.ts';
import { KerberosError } from './spnego.ts';
import { redactTokens } from './tokens.ts';

interface RemoteStatus {
  pathSuffix: string;
  type: 'FILE' | 'DIRECTORY' | 'SYMLINK';
  length: number;
  blockSize: number;
  modificationTime: number;
  /** Some gateways leave it out. */
  fileId?: number;
}

interface RemoteListing {
  FileStatuses: { FileStatus: RemoteStatus[] };
}

interface RemotePage {
  DirectoryListing: { partialListing: RemoteListing; remainingEntries: number };
}

const KINDS = { FILE: 'file', DIRECTORY: 'directory', SYMLINK: 'other' } as const;
/** A DataNode looks a long read's later blocks up by the path again, so the file is checked at its end too. */
const LONG_READ_BYTES = 8 * 2 ** 20;

/** HDFS through its HTTP interface, WebHDFS. */
export class HdfsFileSystem implements RenamingFileSystem {
  readonly #address: HdfsAddress;
  readonly #nameNodes: NameNodes;
  readonly #dataNodes: DataNodes;
  readonly #identity: HdfsIdentity;
  /** Set once the server has shown that it honours `renameoptions`, which HttpFS does not. */
  #renamesStrictly = false;
  #homeFolder?: string;

  constructor(address: HdfsAddress, signal?: AbortSignal) {
    const http = new HttpClient(address, signal);
    this.#address = address;
    this.#identity = new HdfsIdentity(address);
    this.#nameNodes = new NameNodes(address, http, this.#identity, signal);
    this.#dataNodes = new DataNodes(address, this.#nameNodes, http);
  }

  url(path: string): string {
    return this.#address.root + path;
  }

  /**
   * The folder where relative paths start. The NameNode is asked, because only it knows which user a Kerberos ticket
   * stands for, and where it keeps home folders.
   */
  async homeFolder(): Promise<string> {
    const { homePrefix, proxyUser, user } = this.#address;
    this.#homeFolder ??= await this.#doing('find the home folder in', '/', async () => {
      const answer = await this.#get<{ Path?: string } | undefined>('/', { op: 'GETHOMEDIRECTORY' }).catch(
        (error: unknown) => {
          if (!isUnsupported(error)) throw error;
        },
      );
      return answer?.Path ?? `/user/${proxyUser ?? user}`;
    });
    return homePrefix ? posix.join('/', homePrefix, posix.basename(this.#homeFolder)) : this.#homeFolder;
  }

  async status(path: string): Promise<FileStatus | undefined> {
    if (path.includes(':')) return undefined;
    try {
      return toStatus(path, (await this.#get<{ FileStatus: RemoteStatus }>(path, { op: 'GETFILESTATUS' })).FileStatus);
    } catch (error) {
      const isAbsent =
        error instanceof RemoteError &&
        /FileNotFoundException|ParentNotDirectory|is not a directory/.test(error.message);
      if (isAbsent) return undefined;
      throw this.#explain(error, 'read', path);
    }
  }

  list(path: string): Promise<FileStatus[]> {
    return this.#doing('list', path, async () => {
      const entries = (await this.#listInPages(path)) ?? (await this.#listAtOnce(path));
      if (entries[0]?.pathSuffix === '') throw new Error('it is not a folder');
      return entries.map((entry) => toStatus(posix.join(path, entry.pathSuffix), entry));
    });
  }

  async *read(path: string, start = 0, end?: number, listed?: ListedFile): AsyncIterable<Buffer> {
    const check = listed?.version ? () => this.#refuseChanged(path, listed) : undefined;
    try {
      end ??= await this.#sizeOf(path);
      let left = end - start;
      for await (const bytes of this.#dataNodes.read(path, start, end, check)) {
        left -= bytes.length;
        if (left === 0 && end - start > LONG_READ_BYTES) await check?.();
        yield bytes;
      }
    } catch (error) {
      if (error instanceof UsageError) throw error;
      // A file that is gone, or is shorter than it was, shows first as a server's error.
      if (error instanceof RemoteError || error instanceof ConnectionError) {
        await check?.().catch((change: unknown) =>
          change instanceof ChangedFileError ? Promise.reject(change) : undefined,
        );
      }
      throw this.#explain(error, 'read', path);
    }
  }

  async create(path: string, contents: Contents): Promise<void> {
    // Errors from `contents` are the user's own, and pass through as they are.
    let ownError: { error: unknown } | undefined;
    async function* watched(): AsyncGenerator<Uint8Array> {
      try {
        yield* contents;
      } catch (error) {
        ownError = { error };
        throw error;
      }
    }
    try {
      await this.#doing('write', path, () => this.#write(path, watched()));
    } catch (error) {
      throw ownError ? ownError.error : error;
    }
  }

  append(path: string, bytes: Uint8Array): Promise<void> {
    return this.#doing('write', path, () =>
      this.#dataNodes.write({ method: 'POST', path, parameters: { op: 'APPEND' } }, [bytes]),
    );
  }

  makeDirectory(path: string): Promise<void> {
    return this.#doing('make the folder', path, async () => {
      const made = await this.#nameNodes.json<{ boolean: boolean }>({
        method: 'PUT',
        path,
        parameters: { op: 'MKDIRS', ...this.#permissions(0o777) },
      });
      if (!made.boolean) throw new Error('the NameNode refused');
    });
  }

  rename(from: string, to: string): Promise<void> {
    return this.#doing('move', from, async () => {
      // HttpFS moves an entry inside a folder that is in its way. Afterwards that looks the same as a folder that was
      // moved rightly and has an entry of its own name, so such a folder is checked for beforehand.
      const name = posix.basename(from);
      const holdsOwnName = !this.#renamesStrictly && (await this.status(`${from}/${name}`)) !== undefined;
      if (holdsOwnName && (await this.status(to))) throw new Error(`${to} already exists`);
      await this.#rename(from, to);
      if (this.#renamesStrictly || holdsOwnName || !(await this.status(`${to}/${name}`))) return;
      await this.#rename(`${to}/${name}`, from);
      throw new Error(`${to} already exists`);
    });
  }

  removeIfEmpty(path: string): Promise<void> {
    return this.#doing('delete', path, async () => {
      await this.#nameNodes
        .json({ method: 'DELETE', path, parameters: { op: 'DELETE', recursive: 'false' } })
        .catch((error: unknown) => {
          if (!/NotEmpty|non empty/.test(messageOf(error))) throw error;
        });
    });
  }

  remove(path: string): Promise<void> {
    return this.#doing('delete', path, async () => {
      await this.#nameNodes.json({ method: 'DELETE', path, parameters: { op: 'DELETE', recursive: 'true' } });
    });
  }

  /** Gives no blocks if the server cannot say where they are, since locality is only a preference. */
  async blocks({ path }: FileStatus): Promise<Block[]> {
    type Current = { BlockLocations: { BlockLocation: { offset: number; length: number; hosts: string[] }[] } };
    type Older = {
      LocatedBlocks: {
        locatedBlocks: { startOffset: number; block: { numBytes: number }; locations: { hostName: string }[] }[];
      };
    };
    try {
      const { BlockLocations } = await this.#get<Current>(path, { op: 'GETFILEBLOCKLOCATIONS' });
      return BlockLocations.BlockLocation.map(({ offset, length, hosts }) => ({
        start: offset,
        end: offset + length,
        hosts,
      }));
    } catch {
      const older = await this.#get<Older>(path, { op: 'GET_BLOCK_LOCATIONS' }).catch(() => undefined);
      return (older?.LocatedBlocks?.locatedBlocks ?? []).map(({ startOffset, block, locations }) => ({
        start: startOffset,
        end: startOffset + block.numBytes,
        hosts: locations.map(({ hostName }) => hostName),
      }));
    }
  }

  async #write(path: string, contents: Contents): Promise<void> {
    const options = { overwrite: 'false', createparent: 'false', ...this.#permissions(0o666) };
    const create = {
      method: 'PUT',
      path,
      parameters: { op: 'CREATE', ...options, ...this.#address.createParameters },
    } as const;
    if (!this.#identity.usesKerberos) return this.#dataNodes.write(create, contents);

    const append = { method: 'POST', path, parameters: { op: 'APPEND' } } as const;
    const segments = new Segments(contents);
    const deadline = (): number => this.#identity.writeDeadline;
    try {
      await segments.gather();
      await this.#dataNodes.write(create, segments.next(deadline));
      while (await segments.gather()) await this.#dataNodes.write(append, segments.next(deadline));
    } finally {
      await segments.close();
    }
  }

  /** The NameNode uses the unmasked mode in a folder that has a default ACL, and the masked one elsewhere. */
  #permissions(mode: number): Parameters {
    return { permission: (mode & ~this.#address.umask).toString(8), unmaskedpermission: mode.toString(8) };
  }

  async #rename(from: string, to: string): Promise<void> {
    // With options, a NameNode's RENAME throws for an error, and its answer is empty. Without, it answers a boolean.
    const parameters = { op: 'RENAME', destination: to, renameoptions: 'NONE' };
    let inDoubt = false;
    try {
      const call = { method: 'PUT', path: from, parameters, onDoubt: () => (inDoubt = true) } as const;
      const answer = await this.#nameNodes.json<{ boolean: boolean } | undefined>(call);
      if (answer?.boolean === false) throw new Error(`${to} exists, or its folder does not`);
      this.#renamesStrictly = answer === undefined;
    } catch (error) {
      // The attempt whose answer was lost may have done it.
      const isDone = inDoubt && !(await this.status(from)) && (await this.status(to));
      if (!isDone) throw error;
    }
  }

  async #refuseChanged(path: string, listed: ListedFile): Promise<void> {
    const now = await this.status(path);
    if (!now) throw changedFile(this.url(path), 'deleted');
    if (now.version !== listed.version || now.size < listed.size) throw changedFile(this.url(path), 'replaced');
  }

  async #sizeOf(path: string): Promise<number> {
    return (await this.#get<{ FileStatus: RemoteStatus }>(path, { op: 'GETFILESTATUS' })).FileStatus.length;
  }

  /** Lists a folder a page at a time. It resolves to undefined if the server does not support that. */
  async #listInPages(path: string): Promise<RemoteStatus[] | undefined> {
    const entries: RemoteStatus[] = [];
    try {
      for (;;) {
        // Hadoop's manual spells it startAfter, which Hadoop 3.5 ignores.
        const parameters = { op: 'LISTSTATUS_BATCH', startafter: entries.at(-1)?.pathSuffix };
        const { DirectoryListing } = await this.#get<RemotePage>(path, parameters);
        const page = DirectoryListing.partialListing.FileStatuses.FileStatus;
        const startsAgain = entries.length > 0 && page[0]?.pathSuffix === entries[0].pathSuffix;
        if (startsAgain) return undefined;
        for (const entry of page) entries.push(entry);
        if (DirectoryListing.remainingEntries === 0 || page.length === 0) return entries;
      }
    } catch (error) {
      if (isUnsupported(error)) return undefined;
      throw error;
    }
  }

  async #listAtOnce(path: string): Promise<RemoteStatus[]> {
    return (await this.#get<RemoteListing>(path, { op: 'LISTSTATUS' })).FileStatuses.FileStatus;
  }

  #get<T>(path: string, parameters: Parameters): Promise<T> {
    return this.#nameNodes.json({ method: 'GET', path, parameters });
  }

  async #doing<T>(action: string, path: string, work: () => Promise<T>): Promise<T> {
    try {
      if (path.includes(':')) throw new Error('HDFS does not allow ":" in a name');
      return await work();
    } catch (error) {
      throw this.#explain(error, action, path);
    }
  }

  /**
   * Words an error for the user. It drops the cause and hides the token, because servers quote the URLs that they
   * refuse.
   */
  #explain(error: unknown, action: string, path: string): UsageError {
    const { proxyUser, user } = this.#address;
    const { token, usesKerberos } = this.#identity;
    const reason = redactTokens(messageOf(error), token).replace(/\.$/, '');
    const isRefusal =
      error instanceof RemoteError && error.exception === 'AccessControlException' && !token && !usesKerberos;
    const advice = isRefusal ? ` The HDFS user is "${proxyUser ?? user}": set HADOOP_USER_NAME to be another.` : '';
    const isLasting =
      error instanceof KerberosError || (error instanceof RemoteError && /QuotaExceeded/.test(error.exception));
    return Object.assign(new UsageError(`Cannot ${action} ${this.url(path)}: ${reason}.${advice}`), {
      retry: !isLasting,
    });
  }
}

function toStatus(path: string, { type, length, blockSize, modificationTime, fileId }: RemoteStatus): FileStatus {
  // A file keeps its id as it grows. Where there is no id, an append cannot be told from a replacement.
  const version = fileId ? `id ${fileId}` : `${length} bytes at ${modificationTime}`;
  return {
    path,
    kind: KINDS[type],
    size: length,
    blockSize: blockSize || Infinity,
    modifiedMs: modificationTime,
    version,
  };
}

function isUnsupported(error: unknown): boolean {
  return (
    error instanceof RemoteError && /^(IllegalArgument|UnsupportedOperation|QueryParam)Exception$/.test(error.exception)
  );
}
