// Each reducer's pages go into stretches of the file that are set aside for it, and a stretch is read in one call. If
// the reducers' pages were mixed, the kernel's read-ahead would pull in the whole file for every reducer, once the file
// had left the page cache. The stretches' unused ends are holes, which take no room on the disk.

export const LONGEST_STRETCH_BYTES = 2 ** 20;
/** A reducer's next stretch is this many times what it has written, so a small output has no holes. */
const GROWTH = 3;
/**
 * The gap between stretches. Linux reads ahead if the memory page before a read is cached, which one in a gap never is.
 */
const GAP_BYTES = 8192;

interface Stretch {
  next: number;
  end: number;
  /** What its reducer has written, here and before. */
  written: number;
}

/** Decides where in a map output's file each page goes. */
export class PagePlacement {
  readonly #stretches = new Map<number, Stretch>();
  #end = 0;

  /** A place after everything else: for a page that several reducers share, or the index. */
  atEnd(length: number): number {
    const position = this.#end;
    this.#end += length;
    return position;
  }

  forReducer(reducer: number, length: number): number {
    const stretch = this.#stretches.get(reducer) ?? { next: 0, end: 0, written: 0 };
    this.#stretches.set(reducer, stretch);
    if (stretch.next + length > stretch.end) {
      const room = Math.min(GROWTH * stretch.written, LONGEST_STRETCH_BYTES);
      if (room > GAP_BYTES) this.#end += GAP_BYTES;
      stretch.next = this.atEnd(Math.max(length, room));
      stretch.end = this.#end;
    }
    const position = stretch.next;
    stretch.next += length;
    stretch.written += length;
    return position;
  }
}
