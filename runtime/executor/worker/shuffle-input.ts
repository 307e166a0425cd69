import { addToList } from '../../common/lists-by-key.ts';
import { clamp } from '../../common/numbers.ts';
import type { ExecutorId, MapOutput } from '../../protocol/messages.ts';
import type { Frame } from '../../records/codec/frames.ts';
import type { ShuffleReply } from '../blocks/fetch.ts';
import { hasReducer } from '../blocks/map-output-index.ts';
import { decodePage, type TaggedFrame } from '../blocks/page.ts';

import type { ThreadTaskHost } from './thread-task-host.ts';

const LEAST_REPLY_BYTES = 32 * 1024;
const MOST_REPLY_BYTES = 2 * 2 ** 20;

interface Reducer {
  shuffleId: number;
  reducer: number;
}

/** One reducer's frames, in map order. Every peer is asked at the start, and each is kept one reply ahead. */
export async function* readShuffle(host: ThreadTaskHost, id: Reducer, outputs?: MapOutput[]): AsyncGenerator<Frame> {
  const { shuffleId, reducer } = id;
  if (!outputs) {
    const message = `Shuffle ${shuffleId} is needed after all, because a cached partition is gone.`;
    throw host.fail({ kind: 'fetchFailed', shuffleId, message }, message);
  }
  const peers = startFetching(host, id, outputs);
  for (let map = 0; map < outputs.length; map++) {
    const { executorId, taskId, reducers } = outputs[map];
    if (!hasReducer(reducers, reducer)) continue;
    const peer = peers.get(executorId);
    const localPages = peer ? undefined : host.thread.mapOutputs.read({ shuffleId, taskId, reducer });
    for (;;) {
      host.throwIfKilled();
      let frames: Frame[] | undefined;
      try {
        if (peer?.mustWait) await peer.receive();
        frames = peer ? peer.take() : nextFrames(localPages!);
      } catch (cause) {
        const message = `Cannot read map ${map} of shuffle ${shuffleId} from executor ${executorId}: ${(cause as Error).message}.`;
        throw host.fail({ kind: 'fetchFailed', shuffleId, map, executorId, message }, message);
      }
      if (!frames) break;
      for (const frame of frames) {
        if (peer) host.metrics.shuffleReadRemoteBytes += frame.length;
        else host.metrics.shuffleReadLocalBytes += frame.length;
        yield frame;
      }
    }
  }
}

function nextFrames(pages: Iterator<{ frames: Frame[] }, void>): Frame[] | undefined {
  const step = pages.next();
  return step.done ? undefined : step.value.frames;
}

function startFetching(host: ThreadTaskHost, id: Reducer, outputs: MapOutput[]): Map<ExecutorId, PeerBlocks> {
  const taskIdsByPeer = new Map<ExecutorId, number[]>();
  for (const { executorId, taskId, reducers } of outputs) {
    if (executorId === host.thread.executorId || !hasReducer(reducers, id.reducer)) continue;
    addToList(taskIdsByPeer, executorId, taskId);
  }
  // Two replies from each peer are held at once: the one being read, and the next.
  const share = Math.floor(host.thread.maxBytesInFlight / (2 * taskIdsByPeer.size));
  const maxBytes = clamp(share, LEAST_REPLY_BYTES, MOST_REPLY_BYTES);
  const peers = new Map<ExecutorId, PeerBlocks>();
  for (const [from, taskIds] of taskIdsByPeer)
    peers.set(from, new PeerBlocks(host, from, { ...id, taskIds, maxBytes }));
  return peers;
}

/** The blocks that one peer holds for one reducer, read one after another. */
class PeerBlocks {
  readonly #host: ThreadTaskHost;
  readonly #from: ExecutorId;
  readonly #wanted: Reducer & { taskIds: number[]; maxBytes: number };
  #nextReply: Promise<ShuffleReply> | undefined;
  /** Tagged with their block's place among all that are wanted; the next to be read is last. */
  #received: TaggedFrame[] = [];
  #finishedBlocks = 0;
  #currentBlock = 0;
  #failure: string | undefined;

  constructor(host: ThreadTaskHost, from: ExecutorId, wanted: Reducer & { taskIds: number[]; maxBytes: number }) {
    this.#host = host;
    this.#from = from;
    this.#wanted = wanted;
    this.#request(0);
  }

  get mustWait(): boolean {
    return this.#received.length === 0 && this.#currentBlock >= this.#finishedBlocks;
  }

  async receive(): Promise<void> {
    if (this.#failure) throw new Error(this.#failure);
    const started = performance.now();
    const reply = await this.#nextReply!;
    this.#host.metrics.fetchWaitMs += performance.now() - started;
    this.#received = decodePage(reply.page).reverse();
    for (const tagged of this.#received) tagged.tag += this.#finishedBlocks;
    this.#finishedBlocks += reply.finished;
    this.#failure = reply.failure;
    this.#nextReply = undefined;
    if (!reply.failure && this.#finishedBlocks < this.#wanted.taskIds.length) this.#request(reply.nextPage);
  }

  /** The frames at hand of the current block. Undefined ends that block, and moves on to the next. */
  take(): Frame[] | undefined {
    const frames: Frame[] = [];
    while (this.#received.at(-1)?.tag === this.#currentBlock) frames.push(this.#received.pop()!.frame);
    if (frames.length > 0 || this.#currentBlock >= this.#finishedBlocks) return frames;
    this.#currentBlock++;
    return undefined;
  }

  #request(fromPage: number): void {
    const request = { ...this.#wanted, taskIds: this.#wanted.taskIds.slice(this.#finishedBlocks), fromPage };
    this.#nextReply = this.#host.thread.main.ask('fetchShuffle', this.#from, request);
    // A task that stops early never awaits this reply, so its failure must not be an unhandled rejection.
    this.#nextReply.catch(() => {});
  }
}
