import { randomUUID } from 'node:crypto';
import { changedFile } from '../../model/changed-file.ts';
import type { Contents, FileStatus, FileSystem, ListedFile, S3Address } from '../../model/file-system.ts';
import { MIN_PART_BYTES } from './address.ts';
import { Bucket, type StoredObject, type Upload } from './bucket.ts';
import { explain, hasCode, hasStatus, S3Error } from './errors.ts';
import { readAhead } from './read-ahead.ts';
import { partsOf, uploadParts } from './upload.ts';

/** The prefix of the empty object that marks a save in progress. A folder that holds only such marks does not exist. */
export const RUN_MARK_PREFIX = '_hibana-run-';
/** The suffix of the empty object that EMR and old Hadoop releases keep for each folder. */
const OLD_FOLDER_MARKER = '_$folder$';
const ONLY_SLASHES = /^\/+$/;

/** A path's key in its bucket. */
export function keyOf(path: string): string {
  return path.slice(1);
}

/** What the keys inside a folder start with. */
export function prefixOf(folder: string): string {
  return ONLY_SLASHES.test(folder) ? keyOf(folder) : `${keyOf(folder)}/`;
}

/**
 * The folder that a prefix stands for. Keys that start with a slash are in the folder `//`, since `/` is the bucket
 * itself.
 */
function folderOf(prefix: string): string {
  return ONLY_SLASHES.test(prefix) ? `/${prefix}` : `/${prefix.slice(0, -1)}`;
}

/** A bucket seen as folders of files. A folder exists while any key starts with its name and a slash. */
export class S3FileSystem implements FileSystem {
  readonly bucket: Bucket;

  constructor(address: S3Address, signal?: AbortSignal) {
    this.bucket = new Bucket(address, signal);
  }

  url(path: string): string {
    return this.bucket.address.root + path;
  }

  status(path: string): Promise<FileStatus | undefined> {
    return this.doing('read', path, async () => {
      const [head, isFolder] = await Promise.allSettled([
        path === '/' ? undefined : this.bucket.head(keyOf(path)),
        this.#isFolder(path),
      ]);
      const object = head.status === 'fulfilled' ? head.value : undefined;
      const hasKeys = isFolder.status === 'fulfilled' && isFolder.value;
      // Some tools mark a folder with an empty object of the same name.
      if (object && (object.size > 0 || !hasKeys)) return this.#fileStatus(object);
      // The answer to a HEAD has no body, so the listing's error says more.
      if (isFolder.status === 'rejected') throw isFolder.reason;
      if (hasKeys) return this.#folderStatus(path);
      // Under a policy that allows listing only some prefixes, S3 answers a HEAD of an absent key with a 403.
      if (head.status === 'rejected' && (await this.bucket.isListed(keyOf(path)))) throw head.reason;
      return undefined;
    });
  }

  folderStatus(path: string): Promise<FileStatus | undefined> {
    return this.doing('read', path, async () => ((await this.#isFolder(path)) ? this.#folderStatus(path) : undefined));
  }

  list(path: string, namePrefix = ''): Promise<FileStatus[]> {
    return this.doing('list', path, async () => {
      const prefix = prefixOf(path);
      const objects: StoredObject[] = [];
      const folders = new Set<string>();
      for await (const page of this.bucket.list(prefix + namePrefix)) {
        objects.push(...page.objects);
        for (const folder of page.folders) folders.add(folder);
      }
      const isAbsent = objects.length + folders.size === 0 && namePrefix === '' && path !== '/';
      if (isAbsent) throw new S3Error('NoSuchKey', 'there is no such folder');
      const isMarker = ({ key, size }: StoredObject): boolean =>
        key === prefix || (size === 0 && (key.endsWith(OLD_FOLDER_MARKER) || folders.has(`${key}/`)));
      return [
        ...objects.filter((object) => !isMarker(object)).map((object) => this.#fileStatus(object)),
        ...[...folders].map((folder) => this.#folderStatus(folderOf(folder))),
      ];
    });
  }

  async *read(path: string, start = 0, end?: number, listed?: ListedFile): AsyncIterable<Buffer> {
    const key = keyOf(path);
    try {
      const { etag, size } = listed?.version ? { etag: listed.version, size: listed.size } : await this.#existing(key);
      yield* readAhead(this.bucket, { key, etag }, start, end ?? size);
    } catch (error) {
      if (hasStatus(error, 412)) throw changedFile(this.url(path), 'replaced');
      if (listed && hasCode(error, 'NoSuchKey')) throw changedFile(this.url(path), 'deleted');
      throw explain(error, `read ${this.url(path)}`);
    }
  }

  create(path: string, contents: Contents): Promise<void> {
    const key = keyOf(path);
    const exists = new S3Error('PreconditionFailed', 'it already exists');
    return this.doing('write', path, async () => {
      const { partBytes } = this.bucket.address;
      const parts = partsOf(contents, partBytes);
      const first = (await parts.next()).value as Buffer;
      if (first.length < partBytes) {
        const saveId = randomUUID();
        await this.bucket.put(key, first, { onlyIfAbsent: true, saveId }).catch(async (error: unknown) => {
          if (!hasStatus(error, 412)) throw error;
          // An attempt whose answer was lost may have made the object.
          if (!(await this.bucket.isWrittenBy(key, saveId))) throw exists;
        });
        return;
      }
      async function* allParts(): AsyncGenerator<Buffer> {
        yield first;
        yield* parts;
      }
      await this.#upload(key, async (upload) => {
        const etags = await uploadParts(this.bucket, upload, allParts());
        if (await this.bucket.head(key)) throw exists;
        return etags;
      });
    });
  }

  /**
   * An object cannot grow, so it is replaced by a longer one. The store copies the old bytes, unless they are too few
   * for a part.
   */
  append(path: string, bytes: Uint8Array): Promise<void> {
    const key = keyOf(path);
    return this.doing('write', path, async () => {
      const object = await this.#existing(key);
      if (object.size >= MIN_PART_BYTES) {
        try {
          return await this.#upload(key, async (upload) => [
            await this.bucket.copyPart(upload, 1, object),
            await this.bucket.uploadPart(upload, 2, bytes),
          ]);
        } catch (error) {
          // Not every store can copy a part.
          if (!hasStatus(error, 400, 501)) throw error;
        }
      }
      const pieces: Uint8Array[] = [];
      await this.bucket.getRange(object, { start: 0, end: object.size }, (piece) => pieces.push(piece));
      await this.bucket.put(key, Buffer.concat([...pieces, bytes]));
    });
  }

  /** Puts a folder marker, so that the folder exists while it is empty. */
  makeDirectory(path: string): Promise<void> {
    return this.doing('make the folder', path, async () => {
      if (path !== '/') await this.bucket.put(prefixOf(path), new Uint8Array(0));
    });
  }

  remove(path: string): Promise<void> {
    return this.doing('delete', path, async () => {
      const inside = await this.bucket.listDeep(prefixOf(path));
      await this.bucket.deleteAll(inside.map(({ key }) => key));
      if (path !== '/') await this.bucket.delete(keyOf(path));
    });
  }

  /** Runs calls on the bucket, and words their errors for the user. Other errors pass through as they are. */
  async doing<T>(action: string, path: string, work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw explain(error, `${action} ${this.url(path)}`);
    }
  }

  async #upload(key: string, sendParts: (upload: Upload) => Promise<string[]>): Promise<void> {
    const saveId = randomUUID();
    const upload = await this.bucket.startUpload(key, saveId);
    try {
      await this.bucket.completeUpload(upload, await sendParts(upload), saveId);
    } catch (error) {
      await this.bucket.abortUpload(upload).catch(() => undefined);
      throw error;
    }
  }

  async #existing(key: string): Promise<StoredObject> {
    const object = await this.bucket.head(key).catch(() => undefined);
    if (object) return object;
    // The answer to a HEAD has no body, so only another request can say what is wrong.
    await this.bucket
      .getRange({ key, etag: '*' }, { start: 0, end: 1 }, () => undefined)
      .catch((error: unknown) => {
        if (!hasStatus(error, 412, 416)) throw error;
      });
    const again = await this.bucket.head(key);
    if (!again) throw new S3Error('NoSuchKey', 'there is no such file');
    return again;
  }

  async #isFolder(path: string): Promise<boolean> {
    const prefix = prefixOf(path);
    for await (const { objects, folders } of this.bucket.list(prefix, { pageSize: 2 })) {
      if (folders.length > 0 || objects.some(({ key }) => !key.startsWith(prefix + RUN_MARK_PREFIX))) return true;
    }
    return path === '/';
  }

  #fileStatus({ key, size, modifiedMs, etag }: StoredObject): FileStatus {
    return { path: `/${key}`, kind: 'file', size, blockSize: this.bucket.address.blockSize, modifiedMs, version: etag };
  }

  #folderStatus(path: string): FileStatus {
    return { path, kind: 'directory', size: 0, blockSize: this.bucket.address.blockSize, modifiedMs: 0 };
  }
}
