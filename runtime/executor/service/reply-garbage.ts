// gRPC copies a reply about four times at each end, and the copies lie outside the JavaScript heap. They never fill the
// young generation of an executor's main thread, so they would pile up until V8 ran a full collection for their sake.
// So the copies that can be reached are freed at once, and minor collections take the others.
import type { MethodDefinition } from '@grpc/grpc-js';
import { collectYoungGarbage } from '../../common/collect-garbage.ts';
import { freeNow } from '../../common/free-now.ts';

/** Collecting more often would move the replies that are still on their way into the old generation. */
const BYTES_BETWEEN_COLLECTIONS = 8 * 2 ** 20;
/** A message's buffer holds little besides its page. One that holds more may be shared with something else. */
const MOST_OTHER_BYTES = 1024;
/**
 * The size of a buffer that is held only to put off full collections. V8 starts one when memory has grown by some
 * factor since the last, and this thread holds so little that a few replies are enough. The buffer is never written, so
 * it takes no real memory.
 */
const BALLAST_BYTES = 16 * 2 ** 20;

const ballast: ArrayBuffer[] = [];
let bytesSinceCollection = 0;

/** Counts a page that is being sent or received, and now and then frees the copies of the pages before it. */
export function collectCopiesOf(page: Uint8Array): void {
  bytesSinceCollection += page.length;
  if (bytesSinceCollection < BYTES_BETWEEN_COLLECTIONS) return;
  bytesSinceCollection = 0;
  if (ballast.length === 0) ballast.push(new ArrayBuffer(BALLAST_BYTES));
  collectYoungGarbage();
}

/** Frees the buffer of a page, or of the message around it. */
export function freeCopy(bytes: Uint8Array): void {
  if (bytes.buffer.byteLength - bytes.length <= MOST_OTHER_BYTES) freeNow(bytes);
}

/** The same method, but each reply's page is freed once it is serialized, and so is that form once gRPC has copied it. */
export function freeingReplies<Request, Reply extends { page: Uint8Array }>(
  method: MethodDefinition<Request, Reply>,
): MethodDefinition<Request, Reply> {
  return {
    ...method,
    responseSerialize(reply) {
      const message = method.responseSerialize(reply);
      if (message.buffer !== reply.page.buffer) freeCopy(reply.page);
      queueMicrotask(() => freeCopy(message));
      return message;
    },
  };
}
