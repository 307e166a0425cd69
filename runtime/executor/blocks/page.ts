// A page is a run of frames, each with a number: its reducer in a file, or its map in a reply to a fetch.
// Layout: a count and 4 spare bytes; a tag and a length for each frame; then the frames, each aligned.
import { dataViewOf } from '../../common/bytes.ts';
import type { Frame } from '../../records/codec/frames.ts';
import { aligned, allocate, DamagedBlockError } from './checked-bytes.ts';

const HEADER_BYTES = 8;
const ENTRY_BYTES = 8;

export interface TaggedFrame {
  tag: number;
  frame: Frame;
}

/** What one frame adds to a page. */
export function bytesInPage(frame: Frame): number {
  return ENTRY_BYTES + aligned(frame.length);
}

export function pageLength(frames: readonly TaggedFrame[]): number {
  return frames.reduce((sum, { frame }) => sum + bytesInPage(frame), HEADER_BYTES);
}

/** Writes frames as a page. `page` must be `pageLength(frames)` long, and every byte of it is written. */
export function encodePage(
  frames: readonly TaggedFrame[],
  page: Uint8Array = allocate(pageLength(frames)),
): Uint8Array {
  const view = dataViewOf(page);
  view.setUint32(0, frames.length, true);
  view.setUint32(4, 0, true);
  let entry = HEADER_BYTES;
  let position = HEADER_BYTES + frames.length * ENTRY_BYTES;
  for (const { tag, frame } of frames) {
    view.setUint32(entry, tag, true);
    view.setUint32(entry + 4, frame.length, true);
    entry += ENTRY_BYTES;
    const end = position + aligned(frame.length);
    if (end > position) view.setFloat64(end - 8, 0);
    page.set(frame, position);
    position = end;
  }
  return page;
}

/** The page's frames, or those with one tag. They are views of the page. */
export function decodePage(page: Uint8Array, onlyTag?: number): TaggedFrame[] {
  if (page.length < HEADER_BYTES) throw new DamagedBlockError('a page is cut short');
  const view = dataViewOf(page);
  const entriesEnd = HEADER_BYTES + view.getUint32(0, true) * ENTRY_BYTES;
  if (entriesEnd > page.length) throw new DamagedBlockError('a page is cut short');
  const frames: TaggedFrame[] = [];
  let position = entriesEnd;
  for (let entry = HEADER_BYTES; entry < entriesEnd; entry += ENTRY_BYTES) {
    const tag = view.getUint32(entry, true);
    const length = view.getUint32(entry + 4, true);
    if (onlyTag === undefined || tag === onlyTag)
      frames.push({ tag, frame: page.subarray(position, position + length) });
    position += aligned(length);
  }
  if (position !== page.length) throw new DamagedBlockError('a page has the wrong length');
  return frames;
}
