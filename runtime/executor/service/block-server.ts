import type { Frame } from '../../records/codec/frames.ts';
import type { CacheStore } from '../blocks/cache-store.ts';
import type { CacheReply, CacheRequest, ShuffleReply, ShuffleRequest } from '../blocks/fetch.ts';
import { FrameFile, framesIn, recordLength } from '../blocks/frame-file.ts';
import type { MapOutputReader } from '../blocks/map-output-reader.ts';
import { bytesInPage, encodePage, type TaggedFrame } from '../blocks/page.ts';

/**
 * The largest reply, whatever was asked for. Replies are read on the thread that sends heartbeats, so each must be
 * quick.
 */
const MOST_REPLY_BYTES = 4 * 2 ** 20;

export function answerShuffleRequest(reader: MapOutputReader, request: ShuffleRequest): ShuffleReply {
  const { shuffleId, reducer, taskIds } = request;
  const gathered: TaggedFrame[] = [];
  const maxBytes = Math.min(request.maxBytes, MOST_REPLY_BYTES);
  let room = maxBytes;
  let finished = 0;
  try {
    for (; finished < taskIds.length; finished++) {
      const block = { shuffleId, taskId: taskIds[finished], reducer };
      for (const { frames, nextPage } of reader.read(block, finished === 0 ? request.fromPage : 0, maxBytes / 2)) {
        for (const frame of frames) {
          gathered.push({ tag: finished, frame });
          room -= bytesInPage(frame);
        }
        if (room <= 0) return { page: encodePage(gathered), finished, nextPage };
      }
    }
    return { page: encodePage(gathered), finished, nextPage: 0 };
  } catch (error) {
    return { page: encodePage(gathered), finished, nextPage: 0, failure: (error as Error).message };
  }
}

export function answerCacheRequest(cache: CacheStore, request: CacheRequest): CacheReply {
  const stored = cache.get(request);
  if (!stored) throw new Error('The partition is not cached here.');
  if (stored.memory) return gather(framesIn(stored.memory.subarray(request.position)), request, stored.length);
  let file: FrameFile | undefined;
  try {
    file = FrameFile.open(cache.pathOf(stored), stored.length);
    return gather(file.frames(request.position), request, stored.length);
  } catch (error) {
    cache.drop(stored);
    throw error;
  } finally {
    file?.close();
  }
}

function gather(frames: Iterable<Frame>, { position, maxBytes }: CacheRequest, length: number): CacheReply {
  const gathered: TaggedFrame[] = [];
  const limit = position + Math.min(maxBytes, MOST_REPLY_BYTES);
  let nextPosition = position;
  for (const frame of frames) {
    gathered.push({ tag: 0, frame });
    nextPosition += recordLength(frame);
    if (nextPosition >= limit) break;
  }
  return { page: encodePage(gathered), nextPosition, done: nextPosition >= length };
}
