// Tells whether a local file is still the one that was listed, or that one with more bytes at its end.
//
// An inode and a time would do on one machine. But an image's or a ConfigMap's files have other inodes and times on
// each node, so the file's contents decide wherever they can.
import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, realpathSync, statfsSync, statSync, type Stats } from 'node:fs';
import { hostname } from 'node:os';
import { dirname } from 'node:path';
import { RecentMap } from '../../common/recent-map.ts';
import type { FileStatus } from '../model/file-system.ts';

/** How much of each end of a file is in its fingerprint. */
const END_BYTES = 4096;
/** A listing hashes whole files up to this many bytes in all, and the ends of this many files, the newest first. */
const WHOLE_BYTES_IN_A_LISTING = 8 * 2 ** 20;
const FINGERPRINTS_IN_A_LISTING = 5000;
const HASH_PIECE_BYTES = 512 * 2 ** 10;
const NFS_TYPE = 0x6969;
const FUSE_TYPE = 0x65735546;

/** What a listing records of a file. It travels as these fields joined by colons. */
interface LocalVersion {
  readonly inode: string;
  /** The birth time, or empty if it is unknown. It tells a new file from a deleted one that had the same inode. */
  readonly born: string;
  readonly modified: string;
  /** Names the volume, where its inodes are the same for everyone who mounts it. Otherwise it is empty. */
  readonly volume: string;
  /** These are empty for a file that the listing did not read. */
  readonly endsHash: string;
  readonly wholeHash: string;
}

const volumes = new RecentMap<string, string>(1000);
/** Whether each file has changed. It is remembered because a thread's tasks open the same file many times. */
const verdicts = new RecentMap<string, boolean>(1000);

/** Gives each file its version. One that cannot be opened gets none, and its task says why. */
export function pinFiles(files: readonly FileStatus[]): FileStatus[] {
  const newestFirst = files.toSorted((a, b) => b.modifiedMs - a.modifiedMs);
  const fingerprinted = new Set(newestFirst.slice(0, FINGERPRINTS_IN_A_LISTING));
  let wholeBytesLeft = WHOLE_BYTES_IN_A_LISTING;

  function pin(status: FileStatus): FileStatus {
    if (!fingerprinted.has(status)) return withVersion(status, statSync(status.path), '', '');
    const file = openSync(status.path, 'r');
    try {
      const stats = fstatSync(file);
      const endsHash = hashOfEnds(file, stats.size);
      if (stats.size <= 2 * END_BYTES) return withVersion(status, stats, endsHash, endsHash);
      if (stats.size > wholeBytesLeft) return withVersion(status, stats, endsHash, '');
      wholeBytesLeft -= stats.size;
      return withVersion(status, stats, endsHash, hashOf(file, [0, stats.size]));
    } finally {
      closeSync(file);
    }
  }

  return files.map((status) => {
    try {
      return pin(status);
    } catch {
      return status;
    }
  });
}

/** Watches one open file for any change but growth. */
export class ChangeWatch {
  readonly #file: number;
  readonly #path: string;
  readonly #size: number;
  readonly #version: string;
  readonly #listed: LocalVersion;
  #lastSeen?: Stats;

  constructor(file: number, path: string, size: number, version: string) {
    const [inode, born, modified, volume, endsHash, wholeHash] = version.split(':');
    this.#file = file;
    this.#path = path;
    this.#size = size;
    this.#version = version;
    this.#listed = { inode, born, modified, volume, endsHash, wholeHash };
  }

  hasChanged(): boolean {
    const { inode, modified, endsHash } = this.#listed;
    const before = this.#lastSeen;
    const stats = (this.#lastSeen = fstatSync(this.#file));
    if (stats.size < this.#size) return true;
    if (stats.size === this.#size && String(stats.ino) === inode && String(stats.mtimeMs) === modified) return false;
    if (before?.size === stats.size && before.mtimeMs === stats.mtimeMs) return false;
    // A file that keeps growing is not hashed whole again for each piece that is read.
    if (before && stats.size > before.size && endsHash) return hashOfEnds(this.#file, this.#size) !== endsHash;
    const key = [this.#path, this.#version, stats.ino, stats.size, stats.ctimeMs].join(':');
    return verdicts.obtain(key, () => this.#differs(stats));
  }

  #differs(stats: Stats): boolean {
    const { inode, born, volume, endsHash, wholeHash } = this.#listed;
    if (wholeHash) return hashOf(this.#file, [0, this.#size]) !== wholeHash;
    if (endsHash && hashOfEnds(this.#file, this.#size) !== endsHash) return true;
    const isSameVolume = volume !== '' && volume === volumeOf(this.#path, stats);
    if (!endsHash) return isSameVolume || stats.size !== this.#size;
    const isReborn = born !== '' && birthOf(stats) !== '' && birthOf(stats) !== born;
    return isSameVolume && (String(stats.ino) !== inode || isReborn || stats.size === this.#size);
  }
}

function withVersion(status: FileStatus, stats: Stats, endsHash: string, wholeHash: string): FileStatus {
  const version = [stats.ino, birthOf(stats), stats.mtimeMs, volumeOf(status.path, stats), endsHash, wholeHash];
  return { ...status, size: stats.size, version: version.join(':') };
}

/** Where a system keeps no birth time, Node gives 0 or the time of the last change. */
function birthOf({ birthtimeMs, ctimeMs }: Stats): string {
  return birthtimeMs > 0 && birthtimeMs !== ctimeMs ? String(birthtimeMs) : '';
}

function hashOfEnds(file: number, size: number): string {
  if (size <= 2 * END_BYTES) return hashOf(file, [0, size]);
  return hashOf(file, [0, END_BYTES], [size - END_BYTES, size]);
}

function hashOf(file: number, ...ranges: [start: number, end: number][]): string {
  const hash = createHash('sha256');
  for (const [start, end] of ranges) {
    const buffer = Buffer.allocUnsafe(Math.min(HASH_PIECE_BYTES, end - start));
    for (let position = start, length = -1; position < end && length !== 0; position += length) {
      length = readSync(file, buffer, 0, Math.min(buffer.length, end - position), position);
      hash.update(buffer.subarray(0, length));
    }
  }
  return hash.digest('base64url').slice(0, 12);
}

/**
 * A volume is named by the inode and the birth time of its top folder. Each container has a root of its own, and each
 * pod its own copy of a ConfigMap, so those never match from one pod to another.
 */
function volumeOf(path: string, { dev }: Stats): string {
  return volumes.obtain(`${dev}:${dirname(path)}`, () => {
    let top = realpathSync(path);
    while (top !== dirname(top) && statSync(dirname(top)).dev === dev) top = dirname(top);
    const { ino, birthtimeMs } = statSync(top);
    if (birthtimeMs > 0) return `${ino}-${Math.round(birthtimeMs)}`;
    // NFS shows every client the same inodes, and a mounted bucket makes its own. Others hold only on this host.
    const { type } = statfsSync(top);
    if (type === FUSE_TYPE) return '';
    return type === NFS_TYPE ? String(ino) : `${ino}-${dev}-${hostname()}`;
  });
}
