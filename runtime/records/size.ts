const SLOT_BYTES = 8;
const HEADER_BYTES = 24;
const ENTRY_BYTES = 32;
const SAMPLES_PER_COLLECTION = 8;
const MOST_OBJECTS_VISITED = 200;

let visitsLeft = 0;

/**
 * Roughly the heap that a value takes, with the slot that points to it. The cost is bounded: large collections are
 * sampled, and deep or cyclic values are cut short. The same value always gives the same figure.
 */
export function estimateSize(value: unknown): number {
  visitsLeft = MOST_OBJECTS_VISITED;
  return sizeOf(value);
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return SLOT_BYTES + HEADER_BYTES + value.length;
  if (typeof value === 'number') return (value | 0) === value ? SLOT_BYTES : SLOT_BYTES + 16;
  if (typeof value === 'bigint') return SLOT_BYTES + HEADER_BYTES;
  if (typeof value !== 'object' || value === null) return SLOT_BYTES;
  return SLOT_BYTES + HEADER_BYTES + (visitsLeft-- > 0 ? sizeOfContents(value) : 0);
}

function sizeOfContents(value: object): number {
  if (Array.isArray(value)) return HEADER_BYTES + sizeOfItems(value);
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return 100 + value.byteLength;
  if (value instanceof Map || value instanceof Set) return 150 + sizeOfEntries(value);
  if (value instanceof Date) return 72;
  const fields = Object.values(value);
  return fields.length > 64 ? fields.length * 2 * ENTRY_BYTES + sizeOfItems(fields) : sizeOfAll(fields);
}

function sizeOfAll(items: unknown[]): number {
  let total = 0;
  for (let i = 0; i < items.length; i++) total += sizeOf(items[i]);
  return total;
}

function sizeOfItems(items: unknown[]): number {
  if (items.length <= 2 * SAMPLES_PER_COLLECTION) return sizeOfAll(items);
  const stride = items.length / SAMPLES_PER_COLLECTION;
  let total = 0;
  for (let i = 0; i < SAMPLES_PER_COLLECTION; i++) total += sizeOf(items[Math.floor(i * stride)]);
  return Math.round(total * stride);
}

function sizeOfEntries(collection: Map<unknown, unknown> | Set<unknown>): number {
  let total = 0;
  let sampled = 0;
  for (const [key, value] of collection.entries()) {
    total += ENTRY_BYTES + sizeOf(key) + (key === value ? 0 : sizeOf(value));
    if (++sampled === SAMPLES_PER_COLLECTION) break;
  }
  return sampled === 0 ? 0 : Math.round((total * collection.size) / sampled);
}

const LONGEST_SAMPLING_GAP = 61;
const BYTES_BETWEEN_SAMPLES = 16 * 1024;

/** Sizes a stream of values cheaply: primitives exactly, and objects by a sample that is denser when they are large. */
export class SizeSampler {
  #lastSize = 0;
  #gap = 0;
  #untilNextSample = 0;

  sizeOf(value: unknown): number {
    if (typeof value === 'number') return SLOT_BYTES;
    if (typeof value === 'string') return SLOT_BYTES + HEADER_BYTES + value.length;
    return this.#untilNextSample-- > 0 ? this.#lastSize : this.#sample(value);
  }

  #sample(value: unknown): number {
    this.#lastSize = estimateSize(value);
    this.#gap = Math.min(this.#gap + 1, LONGEST_SAMPLING_GAP, Math.floor(BYTES_BETWEEN_SAMPLES / this.#lastSize));
    this.#untilNextSample = this.#gap;
    return this.#lastSize;
  }
}
