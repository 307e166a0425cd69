// A map task's output is one file: its pages, an entry for each page, and a footer.
import { fstatSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { dataViewOf } from '../../common/bytes.ts';
import { allocate, DamagedBlockError, readExactly } from './checked-bytes.ts';

const FORMAT_VERSION = 1;
const ENTRY_BYTES = 24;
const FOOTER_BYTES = 32;

export interface PageEntry {
  /** A page's frames are sorted by reducer. */
  firstReducer: number;
  lastReducer: number;
  position: number;
  length: number;
  checksum: number;
}

export interface MapOutputIndex {
  shuffleId: number;
  map: number;
  taskId: number;
  numReducers: number;
  /** The pages. Those of any one reducer are in the order of writing. */
  pages: PageEntry[];
}

export function encodeIndex({ shuffleId, map, taskId, numReducers, pages }: MapOutputIndex): Uint8Array {
  const bytes = allocate(pages.length * ENTRY_BYTES + FOOTER_BYTES);
  const view = dataViewOf(bytes);
  pages.forEach((page, at) => {
    view.setUint32(at * ENTRY_BYTES, page.firstReducer, true);
    view.setUint32(at * ENTRY_BYTES + 4, page.lastReducer, true);
    view.setUint32(at * ENTRY_BYTES + 8, page.length, true);
    view.setUint32(at * ENTRY_BYTES + 12, page.checksum, true);
    view.setFloat64(at * ENTRY_BYTES + 16, page.position, true);
  });
  const footer = pages.length * ENTRY_BYTES;
  view.setFloat64(footer, taskId, true);
  view.setUint32(footer + 8, shuffleId, true);
  view.setUint32(footer + 12, map, true);
  view.setUint32(footer + 16, numReducers, true);
  view.setUint32(footer + 20, pages.length, true);
  view.setUint32(footer + 24, FORMAT_VERSION, true);
  view.setUint32(footer + 28, crc32(bytes.subarray(0, -4)), true);
  return bytes;
}

export function readIndex(fd: number): MapOutputIndex {
  const { size } = fstatSync(fd);
  if (size < FOOTER_BYTES) throw new DamagedBlockError('the file is cut short');
  const footer = dataViewOf(readExactly(fd, new Uint8Array(FOOTER_BYTES), size - FOOTER_BYTES));
  const pageCount = footer.getUint32(20, true);
  const indexBytes = pageCount * ENTRY_BYTES + FOOTER_BYTES;
  if (footer.getUint32(24, true) !== FORMAT_VERSION || indexBytes > size) {
    throw new DamagedBlockError('the file does not end with an index');
  }
  const bytes = readExactly(fd, allocate(indexBytes), size - indexBytes);
  if (crc32(bytes.subarray(0, -4)) !== footer.getUint32(28, true)) {
    throw new DamagedBlockError('the index fails its checksum');
  }
  return {
    taskId: footer.getFloat64(0, true),
    shuffleId: footer.getUint32(8, true),
    map: footer.getUint32(12, true),
    numReducers: footer.getUint32(16, true),
    pages: decodeEntries(dataViewOf(bytes), pageCount),
  };
}

function decodeEntries(view: DataView, count: number): PageEntry[] {
  const pages: PageEntry[] = [];
  for (let at = 0; at < count * ENTRY_BYTES; at += ENTRY_BYTES) {
    pages.push({
      firstReducer: view.getUint32(at, true),
      lastReducer: view.getUint32(at + 4, true),
      length: view.getUint32(at + 8, true),
      checksum: view.getUint32(at + 12, true),
      position: view.getFloat64(at + 16, true),
    });
  }
  return pages;
}

export function readPage(fd: number, entry: PageEntry): Uint8Array {
  return readPages(fd, [entry])[0];
}

/** Reads pages that follow each other in the file, in one call. */
export function readPages(fd: number, entries: readonly PageEntry[]): Uint8Array[] {
  const start = entries[0].position;
  const bytes = readExactly(fd, allocate(endOf(entries[entries.length - 1]) - start), start);
  return entries.map((entry) => {
    const page = bytes.subarray(entry.position - start, endOf(entry) - start);
    if (crc32(page) !== entry.checksum) throw new DamagedBlockError('a block fails its checksum');
    return page;
  });
}

export function endOf({ position, length }: PageEntry): number {
  return position + length;
}

/** The bytes of a file that holds the same output with no holes. */
export function* withoutHoles(fd: number): Generator<Uint8Array> {
  const index = readIndex(fd);
  let end = 0;
  for (const entry of index.pages.toSorted((a, b) => a.position - b.position)) {
    yield readPage(fd, entry);
    entry.position = end;
    end += entry.length;
  }
  yield encodeIndex(index);
}

/** One checksum for everything that a map task wrote, whichever attempt wrote it. */
export function checksumOfPages(pages: readonly PageEntry[]): number {
  return crc32(Uint32Array.from(pages, (page) => page.checksum));
}

export function emptyReducerSet(numReducers: number): Uint8Array {
  return new Uint8Array(Math.ceil(numReducers / 8));
}

export function addReducer(reducers: Uint8Array, reducer: number): void {
  reducers[reducer >> 3] |= 1 << (reducer & 7);
}

export function hasReducer(reducers: Uint8Array, reducer: number): boolean {
  return (reducers[reducer >> 3] & (1 << (reducer & 7))) !== 0;
}
