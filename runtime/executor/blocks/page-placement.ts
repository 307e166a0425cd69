// Once a map output has left the page cache, the kernel reads ahead of each page that is asked for. Were the reducers'
// pages mixed, every reducer would pull in the whole file. So each fills stretches of its own, and their unused ends
// stay holes, which take no room on the disk.

/** A reducer's next stretch is this many times what it has written, so a large block lies in a few long ones. */
const GROWTH = 3;
const LONGEST_STRETCH_BYTES = 64 * 2 ** 20;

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
      stretch.next = this.atEnd(Math.max(length, Math.min(GROWTH * stretch.written, LONGEST_STRETCH_BYTES)));
      stretch.end = this.#end;
    }
    const position = stretch.next;
    stretch.next += length;
    stretch.written += length;
    return position;
  }
}
