import { closeSync, openSync } from 'node:fs';
import type { Frame } from '../../records/codec/frames.ts';
import { DamagedBlockError } from './checked-bytes.ts';
import { endOf, type PageEntry, readIndex, readPage, readPages } from './map-output-index.ts';
import { LONGEST_STRETCH_BYTES } from './page-placement.ts';
import { decodePage } from './page.ts';
import type { Scratch } from './scratch.ts';

const REMEMBERED_BYTES = 24 * 2 ** 20;
const ENTRY_HEAP_BYTES = 80;
const FILE_HEAP_BYTES = 400;

export interface BlockId {
  shuffleId: number;
  /** The map task that wrote it. */
  taskId: number;
  reducer: number;
}

interface KnownFile {
  pages: PageEntry[];
  /**
   * The last page read that several reducers share. Reducers run roughly in order, so the next is likely to want it
   * too.
   */
  lastShared?: { entry: PageEntry; page: Uint8Array };
}

interface KnownShuffle {
  files: Map<number, KnownFile>;
  bytes: number;
}

/** Reads this executor's map outputs, for one thread. It remembers indexes and shared pages, within a bound. */
export class MapOutputReader {
  readonly #scratch: Scratch;
  readonly #shuffles = new Map<number, KnownShuffle>();
  #rememberedBytes = 0;

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  /** One block's frames, about `maxBytes` at most at a time, with the number of the page that follows. */
  *read(
    block: BlockId,
    fromPage = 0,
    maxBytes = LONGEST_STRETCH_BYTES,
  ): Generator<{ frames: Frame[]; nextPage: number }> {
    const known = this.#knownFile(block);
    for (const { entries, nextPage } of runsOf(known.pages, block.reducer, fromPage, maxBytes)) {
      const pages =
        entries.length === 1
          ? [this.#page(block, known, entries[0])]
          : this.#withFile(block, (fd) => readPages(fd, entries));
      const frames = pages.flatMap((page) => decodePage(page, block.reducer)).map(({ frame }) => frame);
      yield { frames, nextPage };
    }
  }

  forget(shuffleId: number): void {
    this.#rememberedBytes -= this.#shuffles.get(shuffleId)?.bytes ?? 0;
    this.#shuffles.delete(shuffleId);
  }

  #knownFile(block: BlockId): KnownFile {
    const { shuffleId, taskId } = block;
    const remembered = this.#shuffles.get(shuffleId)?.files.get(taskId);
    if (remembered) return remembered;
    const index = this.#withFile(block, readIndex);
    if (index.shuffleId !== shuffleId || index.taskId !== taskId) {
      throw new DamagedBlockError("the file holds another task's output");
    }
    const known = { pages: index.pages };
    this.#makeRoom(shuffleId, FILE_HEAP_BYTES + index.pages.length * ENTRY_HEAP_BYTES)?.files.set(taskId, known);
    return known;
  }

  #page(block: BlockId, known: KnownFile, entry: PageEntry): Uint8Array {
    if (known.lastShared?.entry === entry) return known.lastShared.page;
    const page = this.#withFile(block, (fd) => readPage(fd, entry));
    const isShared = entry.firstReducer !== entry.lastReducer;
    if (isShared && this.#shuffles.get(block.shuffleId)?.files.get(block.taskId) === known) {
      const growth = page.length - (known.lastShared?.page.length ?? 0);
      if (this.#makeRoom(block.shuffleId, growth)) known.lastShared = { entry, page };
    }
    return page;
  }

  /**
   * Makes room to remember `bytes` more of a shuffle by forgetting other shuffles, and gives nothing if that is not
   * enough. It never forgets the shuffle's own files: they are read in a cycle, so each would push out the next.
   */
  #makeRoom(shuffleId: number, bytes: number): KnownShuffle | undefined {
    for (const other of this.#shuffles.keys()) {
      if (this.#rememberedBytes + bytes <= REMEMBERED_BYTES) break;
      if (other !== shuffleId) this.forget(other);
    }
    if (this.#rememberedBytes + bytes > REMEMBERED_BYTES) return undefined;
    const shuffle = this.#shuffles.get(shuffleId) ?? { files: new Map<number, KnownFile>(), bytes: 0 };
    this.#shuffles.set(shuffleId, shuffle);
    shuffle.bytes += bytes;
    this.#rememberedBytes += bytes;
    return shuffle;
  }

  /** Opens a map output for one use. No file stays open between pages, so a reader that is abandoned leaks nothing. */
  #withFile<T>({ shuffleId, taskId }: BlockId, use: (fd: number) => T): T {
    const fd = openSync(this.#scratch.mapOutputPath(shuffleId, taskId), 'r');
    try {
      return use(fd);
    } finally {
      closeSync(fd);
    }
  }
}

/** Lists a reducer's pages in runs of neighbours in the file, each of which can be read in one call. */
function* runsOf(
  pages: PageEntry[],
  reducer: number,
  fromPage: number,
  maxBytes: number,
): Generator<{ entries: PageEntry[]; nextPage: number }> {
  let entries: PageEntry[] = [];
  for (let at = fromPage; at < pages.length; at++) {
    const entry = pages[at];
    if (reducer < entry.firstReducer || reducer > entry.lastReducer) continue;
    const last = entries.at(-1);
    if (last && (entry.position !== endOf(last) || endOf(entry) - entries[0].position > maxBytes)) {
      yield { entries, nextPage: at };
      entries = [];
    }
    entries.push(entry);
  }
  if (entries.length > 0) yield { entries, nextPage: pages.length };
}
