import { addToList } from '../../common/lists-by-key.ts';
import type { ExecutorId } from '../../protocol/messages.ts';
import type { EventOf, NodeSummary } from '../model/events.ts';
import type { CacheRecord, HeldBlock, StageRecord } from './records.ts';

export interface CacheSize {
  blocks: number;
  memoryBytes: number;
  diskBytes: number;
}

/** The RDDs that have cached partitions now. */
export class CacheTable {
  readonly #records = new Map<number, CacheRecord>();

  get(nodeId: number): CacheRecord | undefined {
    return this.#records.get(nodeId);
  }

  list(): CacheRecord[] {
    return [...this.#records.values()].sort((a, b) => a.node.id - b.node.id);
  }

  blocks(): HeldBlock[] {
    return this.list().flatMap((record) => [...record.blocks.values()]);
  }

  /** Records a cached partition. `stages` is asked only for an RDD's first block, to learn what the RDD is. */
  store({ executorId, block }: EventOf<'cacheStored'>, stages: () => StageRecord[]): void {
    const { nodeId, partition, memoryBytes, diskBytes } = block;
    let record = this.#records.get(nodeId);
    if (!record) {
      record = { node: describeNode(nodeId, stages()), blocks: new Map() };
      this.#records.set(nodeId, record);
    }
    record.blocks.set(blockKey(executorId, partition), { executorId, partition, memoryBytes, diskBytes });
  }

  drop(nodeId: number, executorId: ExecutorId, partition: number): void {
    const blocks = this.#records.get(nodeId)?.blocks;
    blocks?.delete(blockKey(executorId, partition));
    if (blocks?.size === 0) this.release(nodeId);
  }

  dropExecutor(executorId: ExecutorId): void {
    for (const [nodeId, record] of this.#records) {
      for (const block of record.blocks.values()) this.drop(nodeId, executorId, block.partition);
    }
  }

  release(nodeId: number): void {
    this.#records.delete(nodeId);
  }
}

export function sizeOf(blocks: Iterable<HeldBlock>): CacheSize {
  const size = { blocks: 0, memoryBytes: 0, diskBytes: 0 };
  for (const block of blocks) {
    size.blocks++;
    size.memoryBytes += block.memoryBytes;
    size.diskBytes += block.diskBytes;
  }
  return size;
}

/** The size of each executor's share of the blocks. */
export function sizesByExecutor(blocks: Iterable<HeldBlock>): Map<ExecutorId, CacheSize> {
  const shares = new Map<ExecutorId, HeldBlock[]>();
  for (const block of blocks) addToList(shares, block.executorId, block);
  return new Map([...shares].map(([executorId, share]) => [executorId, sizeOf(share)]));
}

/** How many of an RDD's partitions are cached. One that two executors hold counts once. */
export function cachedPartitionCount(record: CacheRecord): number {
  return new Set([...record.blocks.values()].map((block) => block.partition)).size;
}

function blockKey(executorId: ExecutorId, partition: number): string {
  return `${partition} ${executorId}`;
}

function describeNode(id: number, stages: StageRecord[]): NodeSummary {
  for (const stage of stages) {
    const node = stage.summary.nodes.find((candidate) => candidate.id === id);
    if (node) return node;
  }
  return { id, label: `RDD ${id}`, callSite: '', numPartitions: 0, parentIds: [] };
}
