declare const contents: unique symbol;

/**
 * A value with its functions and everything they capture, as plain data that survives structured cloning.
 * `pack` makes one on the driver; `load` turns it back into a `T` in a worker thread.
 */
export interface Packed<T = unknown> {
  /** Unique within the driver's process, so that workers can keep what they compiled. */
  readonly id: number;
  readonly body: unknown;
  /** The blobs that must be at hand before this is loaded. */
  readonly blobIds: readonly number[];
  readonly [contents]?: T;
}

/** A broadcast value or a large capture: sent once to each executor, and released when it is collected. */
export interface SharedBlob {
  readonly id: number;
  readonly bytes: Uint8Array;
}
