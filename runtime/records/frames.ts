/** One encoded batch of rows: the unit that shuffles, caches, spills and results are made of. */
export type Frame = Uint8Array;
