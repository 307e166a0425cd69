import { closeSync, createReadStream, openSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { mapConcurrently } from '../../common/concurrently.ts';
import { log } from '../../common/log.ts';
import type { ExecutorId } from '../../protocol/messages.ts';
import { inBatches } from '../../records/bytes.ts';
import type { StoredBlock } from '../blocks/cache-store.ts';
import { withoutHoles } from '../blocks/map-output-index.ts';
import type { HeldMapOutput } from '../blocks/map-output-store.ts';
import type { Scratch } from '../blocks/scratch.ts';
import type { Executor } from '../executor.ts';
import type { ThreadPool } from '../threads/thread-pool.ts';
import type { HandOverPiece } from './executor-rpc.ts';
import { isUnavailable, type Peers } from './peers.ts';

/** Running tasks get this share of the time. The rest is for handing over what they wrote. */
const TASK_SHARE = 0.6;
const POLL_MS = 20;
const PARALLEL_BLOCKS = 4;
const PIECE_BYTES = 2 ** 20;
/** A block is offered to at most this many peers, so that a damaged one does not go round a large cluster. */
const MOST_OFFERS = 3;

export interface DecommissionOptions {
  executor: Executor;
  pool: ThreadPool;
  scratch: Scratch;
  peers: Peers;
  /** Resolves once the driver has taken in all that this executor has sent. */
  catchUp: () => Promise<void>;
  timeLimitMs: number;
  /** True when a replacement is expected, which is worth waiting for if no peer takes the blocks. */
  awaitPeers: boolean;
}

interface LeavingBlock {
  key: string;
  pieces(): Iterable<HandOverPiece> | AsyncIterable<HandOverPiece>;
}

/** Lets running tasks finish and hands every block to a peer. Resolves to whether all of them were taken. */
export async function decommission(options: DecommissionOptions): Promise<boolean> {
  const { pool, timeLimitMs } = options;
  const deadline = Date.now() + timeLimitMs;
  const killTimer = setTimeout(() => pool.killAll(), timeLimitMs * TASK_SHARE);
  const handOver = new HandOver(options, deadline);
  let finished = false;
  while (!finished && Date.now() < deadline) {
    const wasIdle = pool.isIdle;
    await Promise.race([handOver.offerBlocks(), sleep(deadline - Date.now(), undefined, { ref: false })]);
    finished = wasIdle && !handOver.isWorthWaiting();
    if (!finished) await sleep(POLL_MS);
  }
  clearTimeout(killTimer);
  const left = handOver.remaining().length;
  if (left > 0) log.warn(`${left} blocks were not handed over, and will be computed again if they are needed.`);
  return left === 0;
}

class HandOver {
  readonly #options: DecommissionOptions;
  readonly #deadline: number;
  readonly #taken = new Set<string>();
  /** The peers that failed to take each block. */
  readonly #refusals = new Map<string, Set<ExecutorId>>();
  /** The peers that are leaving too, or cannot be reached. */
  readonly #unavailable = new Set<ExecutorId>();
  #turn = 0;

  constructor(options: DecommissionOptions, deadline: number) {
    this.#options = options;
    this.#deadline = deadline;
  }

  remaining(): LeavingBlock[] {
    const { executor, scratch } = this.#options;
    const mapOutputs = executor.mapOutputs.all().map((held) => mapOutputBlock(held, scratch));
    const cached = executor.cache.all().map((stored) => cachedBlock(stored, executor.cache.pathOf(stored)));
    return [...mapOutputs, ...cached].filter((block) => !this.#taken.has(block.key));
  }

  isWorthWaiting(): boolean {
    const hasNoPeer = this.#available().length === 0;
    return this.remaining().some((block) =>
      hasNoPeer ? this.#options.awaitPeers : this.#candidates(block).length > 0,
    );
  }

  async offerBlocks(): Promise<void> {
    const blocks = this.remaining().filter((block) => this.#candidates(block).length > 0);
    if (blocks.length === 0) return;
    // The driver must hear that a block exists before it hears from a peer that it has moved.
    await this.#options.catchUp();
    await mapConcurrently(blocks, (block) => this.#offer(block), PARALLEL_BLOCKS);
  }

  async #offer(block: LeavingBlock): Promise<void> {
    const candidates = this.#candidates(block);
    if (candidates.length === 0) return;
    const peer = candidates[this.#turn++ % candidates.length];
    try {
      await this.#options.peers.handOver(peer, block.pieces(), this.#deadline);
      this.#taken.add(block.key);
    } catch (error) {
      log.debug(`Executor ${peer} did not take ${block.key}.`, { error });
      if (isUnavailable(error)) this.#unavailable.add(peer);
      else this.#refusals.set(block.key, new Set(this.#refusals.get(block.key)).add(peer));
    }
  }

  #available(): ExecutorId[] {
    return this.#options.peers.ids.filter((id) => !this.#unavailable.has(id));
  }

  #candidates(block: LeavingBlock): ExecutorId[] {
    const refusals = this.#refusals.get(block.key) ?? new Set();
    return refusals.size >= MOST_OFFERS ? [] : this.#available().filter((id) => !refusals.has(id));
  }
}

function mapOutputBlock({ shuffleId, map, output }: HeldMapOutput, scratch: Scratch): LeavingBlock {
  return {
    key: `shuffle ${shuffleId}, task ${output.taskId}`,
    *pieces() {
      yield { mapOutput: { shuffleId, map, ...output } };
      if (output.bytes > 0) yield* piecesOfMapOutput(scratch.mapOutputPath(shuffleId, output.taskId));
    },
  };
}

function cachedBlock({ memory, ...stored }: StoredBlock, path: string): LeavingBlock {
  return {
    key: `RDD ${stored.nodeId}, partition ${stored.partition}, task ${stored.taskId}`,
    async *pieces() {
      yield { cache: { ...stored, inMemory: memory !== undefined } };
      if (!memory) return yield* piecesOfFile(path);
      for (let start = 0; start < memory.length; start += PIECE_BYTES) {
        yield { data: memory.subarray(start, start + PIECE_BYTES) };
      }
    },
  };
}

function* piecesOfMapOutput(path: string): Generator<HandOverPiece, void> {
  const fd = openSync(path, 'r');
  try {
    for (const parts of inBatches(withoutHoles(fd), PIECE_BYTES)) yield { data: Buffer.concat(parts) };
  } finally {
    closeSync(fd);
  }
}

async function* piecesOfFile(path: string): AsyncGenerator<HandOverPiece, void> {
  for await (const data of createReadStream(path, { highWaterMark: PIECE_BYTES })) yield { data: data as Buffer };
}
