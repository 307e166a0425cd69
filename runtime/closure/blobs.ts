// The driver's side of blobs. Executors are told to drop one when its object here is garbage collected.
import { crypto } from './on-demand.ts';
import type { SharedBlob } from './packed.ts';

const byContent = new Map<string, WeakRef<SharedBlob>>();
const collected = new FinalizationRegistry<string>((digest) => {
  if (!byContent.get(digest)?.deref()) byContent.delete(digest);
});
let blobsMade = 0;

export function newBlob(bytes: Uint8Array): SharedBlob {
  return { id: ++blobsMade, bytes };
}

/** The same blob for the same bytes, so that a table which a hundred jobs capture is sent once. */
export function blobWith(bytes: Uint8Array): SharedBlob {
  const digest = crypto().createHash('sha256').update(bytes).digest('base64');
  const known = byContent.get(digest)?.deref();
  if (known) return known;
  const blob = newBlob(bytes);
  byContent.set(digest, new WeakRef(blob));
  collected.register(blob, digest);
  return blob;
}

/** A broadcast value. It travels as its blob's id, and arrives as an object with the same `value`. */
export class SharedValue<T = unknown> {
  readonly value: T;
  readonly blob: SharedBlob;
  /** Its own blob, and those of the broadcast values within it. */
  readonly blobs: readonly SharedBlob[];
  /** Whether the value holds functions. */
  readonly hasCode: boolean;

  constructor(value: T, blob: SharedBlob, inner: readonly SharedBlob[], hasCode: boolean) {
    this.hasCode = hasCode;
    this.value = value;
    this.blob = blob;
    this.blobs = [blob, ...inner];
  }
}
