import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { CachedBlock, ExecutorMessage } from '../../protocol/messages.ts';
import { discardFile, type Scratch } from './scratch.ts';

export interface PartitionId {
  nodeId: number;
  partition: number;
}

export interface CacheBlockId extends PartitionId {
  /** The task that computed it. */
  taskId: number;
}

/** A cached partition: in shared memory, or else in the file that `Scratch.cachePath` names. */
export interface StoredBlock extends CacheBlockId {
  length: number;
  checksum: number;
  /** Whether it moves to disk when it is evicted. */
  useDisk: boolean;
  memory?: Uint8Array;
}

export interface CacheStoreOptions {
  capacityBytes: number;
  scratch: Scratch;
  report: (message: ExecutorMessage) => void;
  /** Called with the size of shared memory that is no longer referenced from here. */
  onFreed: (bytes: number) => void;
}

/** What one running task holds: room that it was promised, and partitions that it is reading. */
interface Lease {
  reservedBytes: number;
  reading: Set<StoredBlock>;
}

/** An executor's cached partitions. The least recently used leave memory first. */
export class CacheStore {
  readonly #options: CacheStoreOptions;
  /** The cached partitions, least recently used first. */
  readonly #partitions = new Map<string, StoredBlock>();
  readonly #leases = new Map<number, Lease>();
  #memoryBytes = 0;
  #diskBytes = 0;
  #otherBytes = 0;
  #lastReservation: Promise<unknown> = Promise.resolve();

  constructor(options: CacheStoreOptions) {
    this.#options = options;
  }

  get memoryBytes(): number {
    return this.#memoryBytes;
  }

  get diskBytes(): number {
    return this.#diskBytes;
  }

  all(): StoredBlock[] {
    return [...this.#partitions.values()];
  }

  hasPartition(id: PartitionId): boolean {
    return this.#partitions.has(keyOf(id));
  }

  /** Finds a partition. Given a reader, it keeps the partition in memory until that task ends. */
  get(id: CacheBlockId, readerTaskId?: number): StoredBlock | undefined {
    const key = keyOf(id);
    const stored = this.#partitions.get(key);
    if (stored?.taskId !== id.taskId) return undefined;
    this.#partitions.delete(key);
    this.#partitions.set(key, stored);
    if (readerTaskId !== undefined) this.#lease(readerTaskId).reading.add(stored);
    return stored;
  }

  /** Promises room in memory for a partition of `nodeId`, evicting others if that would make enough. */
  reserve(taskId: number, nodeId: number, bytes: number): Promise<boolean> {
    const lease = this.#lease(taskId);
    const granted = this.#lastReservation.then(async () => {
      const victims = this.#chooseVictims(nodeId, bytes);
      if (!victims) return false;
      for (const victim of victims) await this.#evict(victim);
      lease.reservedBytes += bytes;
      return true;
    });
    this.#lastReservation = granted;
    return granted;
  }

  /** Adds a partition. One in memory uses the room that its task reserved. */
  put(stored: StoredBlock, reservedBy = stored.taskId): void {
    const lease = this.#leases.get(reservedBy);
    if (lease && stored.memory) {
      lease.reservedBytes -= stored.length;
      lease.reading.add(stored);
    }
    const previous = this.#partitions.get(keyOf(stored));
    // The same task's file has the same name, and has just been replaced.
    if (previous) this.#remove(previous, { keepFile: previous.taskId === stored.taskId && !stored.memory });
    this.#partitions.set(keyOf(stored), stored);
    if (stored.memory) this.#memoryBytes += stored.length;
    else this.#diskBytes += stored.length;
    this.#options.report({ kind: 'cacheStored', block: asCachedBlock(stored) });
  }

  /** Drops a partition and tells the driver. */
  drop(id: CacheBlockId): void {
    if (this.releaseBlock(id))
      this.#options.report({ kind: 'cacheDropped', nodeId: id.nodeId, partition: id.partition });
  }

  /** Drops a partition without telling the driver, and returns whether it was here. */
  releaseBlock(id: CacheBlockId): boolean {
    const stored = this.#partitions.get(keyOf(id));
    if (stored?.taskId !== id.taskId) return false;
    this.#remove(stored);
    return true;
  }

  release(nodeId: number): void {
    for (const stored of this.#partitions.values()) if (stored.nodeId === nodeId) this.#remove(stored);
  }

  endTask(taskId: number): void {
    this.#leases.delete(taskId);
  }

  /** Sets how much of the cache's room is taken by broadcasts. */
  setOtherBytes(bytes: number): void {
    this.#otherBytes = bytes;
  }

  pathOf({ nodeId, partition, taskId }: StoredBlock): string {
    return this.#options.scratch.cachePath(nodeId, partition, taskId);
  }

  #lease(taskId: number): Lease {
    const lease = this.#leases.get(taskId) ?? { reservedBytes: 0, reading: new Set() };
    this.#leases.set(taskId, lease);
    return lease;
  }

  /**
   * Picks partitions to evict, or gives undefined if too few can go. It spares the same RDD's, since a pass over an RDD
   * that does not fit would otherwise evict each partition just before it is needed.
   */
  #chooseVictims(nodeId: number, bytes: number): StoredBlock[] | undefined {
    const leases = [...this.#leases.values()];
    const reserved = leases.reduce((sum, lease) => sum + lease.reservedBytes, 0);
    let lacking = this.#memoryBytes + this.#otherBytes + reserved + bytes - this.#options.capacityBytes;
    const victims: StoredBlock[] = [];
    for (const stored of this.#partitions.values()) {
      if (lacking <= 0) break;
      if (!stored.memory || stored.nodeId === nodeId || leases.some((lease) => lease.reading.has(stored))) continue;
      victims.push(stored);
      lacking -= stored.length;
    }
    return lacking <= 0 ? victims : undefined;
  }

  async #evict(stored: StoredBlock): Promise<void> {
    const written = stored.useDisk && (await this.#writeToDisk(stored));
    if (this.#partitions.get(keyOf(stored)) !== stored) {
      discardFile(this.pathOf(stored));
    } else if (written) {
      this.put({ ...stored, memory: undefined });
    } else {
      this.drop(stored);
    }
  }

  async #writeToDisk(stored: StoredBlock): Promise<boolean> {
    const path = this.pathOf(stored);
    try {
      await mkdir(dirname(path), { recursive: true, mode: 0o700 });
      await writeFile(path, stored.memory!, { mode: 0o600 });
      return true;
    } catch {
      // Lineage can make it again, so a full disk costs only time here.
      discardFile(path);
      return false;
    }
  }

  #remove(stored: StoredBlock, { keepFile = false } = {}): void {
    this.#partitions.delete(keyOf(stored));
    if (stored.memory) {
      this.#memoryBytes -= stored.length;
      this.#options.onFreed(stored.length);
    } else {
      this.#diskBytes -= stored.length;
      if (!keepFile) discardFile(this.pathOf(stored));
    }
  }
}

function keyOf({ nodeId, partition }: PartitionId): string {
  return `${nodeId}/${partition}`;
}

function asCachedBlock({ nodeId, partition, taskId, checksum, length, memory }: StoredBlock): CachedBlock {
  return { nodeId, partition, taskId, checksum, memoryBytes: memory ? length : 0, diskBytes: memory ? 0 : length };
}
