import { freeNow } from '../../../../common/free-now.ts';
import { PackedIntegers } from './packed-integers.ts';
import { type ChunkBytes, type DataPage, pagesOf } from './pages.ts';
import { PlainValues } from './plain-values.ts';
import type { Leaf } from './shapes.ts';
import { ENCODINGS, toPlain } from './to-plain.ts';
import { widthOf } from './value-types.ts';
import { type LeafView, type Values, valuesOf, viewOfValues } from './views.ts';

/** One column's part of a batch of rows. */
export interface ColumnBatch {
  /** Undefined if the column is in no list. */
  readonly repetitions: Int32Array | undefined;
  /** Undefined if every entry is a value. */
  readonly definitions: Int32Array | undefined;
  readonly entries: number;
  /** How many of the entries are values. */
  readonly count: number;
  readonly values: LeafView;
}

/** Decodes one column chunk a batch at a time, with only one of its pages expanded. No batch refers to a page's bytes. */
export class ColumnReader {
  readonly #leaf: Leaf;
  readonly #pages: ReturnType<typeof pagesOf>;
  readonly #stored: Buffer;
  /** The current page's bytes, if they are not a part of the stored ones. */
  #expanded: Buffer | undefined;
  #dictionary: Values = [];
  /** The chunk's entries that lie after the current page. */
  #laterEntries: number;
  #leftInPage = 0;
  /** The repetition levels of what is left of the page. */
  #repetitions: Int32Array | undefined;
  #definitions: PackedIntegers | undefined;
  #values: PlainValues | PackedIntegers = new PlainValues(Buffer.alloc(0));

  constructor(leaf: Leaf, chunk: ChunkBytes, entries: number) {
    this.#leaf = leaf;
    this.#pages = pagesOf(chunk, leaf);
    this.#stored = chunk.bytes;
    this.#laterEntries = entries;
  }

  /** The most rows that `read` may be asked for next. A column that is in no list never joins two pages in a batch. */
  rowsAtHand(): number {
    if (!this.#hasEntries()) throw fewerRows();
    return this.#leaf.depth === 0 ? this.#leftInPage : Infinity;
  }

  read(rows: number): ColumnBatch {
    if (this.#leaf.depth === 0) return this.#readEntries(rows);
    // A row starts at each repetition level of 0, and may go on in the next page.
    const pieces: ColumnBatch[] = [];
    let started = 0;
    while (this.#hasEntries()) {
      const repetitions = this.#repetitions!;
      let entries = 0;
      for (; entries < repetitions.length; entries++) {
        if (repetitions[entries] !== 0) continue;
        if (started === rows) break;
        started++;
      }
      if (entries > 0) pieces.push(this.#readEntries(entries));
      if (entries < repetitions.length) break;
    }
    if (started < rows) throw fewerRows();
    if (pieces[0].repetitions![0] !== 0) throw new Error('it starts in the middle of a row');
    return pieces.length === 1 ? pieces[0] : this.#joined(pieces);
  }

  /** Checks that nothing is left once the row group's rows have been read. */
  finish(): void {
    if (this.#hasEntries()) throw new Error('it has more rows than its row group');
    if (this.#expanded) freeNow(this.#expanded);
  }

  #hasEntries(): boolean {
    while (this.#leftInPage === 0 && this.#laterEntries > 0) {
      const page = this.#pages.next().value;
      if (!page) throw fewerRows();
      if (page.kind === 'data') this.#start(page);
      else this.#dictionary = this.#decodeDictionary(new PlainValues(page.values), page.count);
    }
    return this.#leftInPage > 0;
  }

  #decodeDictionary(plain: PlainValues, count: number): Values {
    const view = this.#leaf.type.decode(plain, count);
    return view.kind === 'values' ? view.values : valuesOf(view, count);
  }

  #start(page: DataPage): void {
    const { column, defined } = this.#leaf;
    const { entries, encoding, values } = page;
    if (entries > this.#laterEntries) throw new Error('a page has more values than its column');
    if (this.#expanded) freeNow(this.#expanded);
    this.#expanded = values.buffer === this.#stored.buffer ? undefined : values;
    this.#laterEntries -= entries;
    this.#leftInPage = entries;
    this.#repetitions = page.repetitions?.().read(entries);
    this.#definitions = page.definitions?.();
    if (encoding === ENCODINGS.dictionary || encoding === ENCODINGS.plainDictionary) {
      this.#values = new PackedIntegers(values.subarray(1), values[0] ?? 0, this.#dictionary.length - 1);
    } else {
      const countValues = (): number =>
        countDefined(readDefinitions(page.definitions?.(), entries, defined), defined) ?? entries;
      this.#values = new PlainValues(
        toPlain(values, { encoding, type: column.type, width: widthOf(column), countValues }),
      );
    }
  }

  #readEntries(entries: number): ColumnBatch {
    const { defined, type } = this.#leaf;
    this.#leftInPage -= entries;
    const repetitions = this.#repetitions?.subarray(0, entries);
    this.#repetitions = this.#repetitions?.subarray(entries);
    const definitions = readDefinitions(this.#definitions, entries, defined);
    const count = countDefined(definitions, defined) ?? entries;
    const source = this.#values;
    let values: LeafView =
      source instanceof PlainValues
        ? type.decode(source, count)
        : { kind: 'values', values: this.#dictionary, ids: source.read(count) };
    if (type.make) values = viewOfValues((valuesOf(values, count) as Buffer[]).map(type.make));
    return { repetitions, definitions: count === entries ? undefined : definitions, entries, count, values };
  }

  #joined(pieces: ColumnBatch[]): ColumnBatch {
    const entries = pieces.reduce((sum, piece) => sum + piece.entries, 0);
    const repetitions = new Int32Array(entries);
    const definitions = new Int32Array(entries).fill(this.#leaf.defined);
    let offset = 0;
    for (const piece of pieces) {
      repetitions.set(piece.repetitions!, offset);
      if (piece.definitions) definitions.set(piece.definitions, offset);
      offset += piece.entries;
    }
    const values = ([] as unknown[]).concat(...pieces.map((piece) => valuesOf(piece.values, piece.count)));
    return { repetitions, definitions, entries, count: values.length, values: viewOfValues(values) };
  }
}

/** Reads the next definition levels, or gives undefined if it is plain that every entry is a value. */
function readDefinitions(levels: PackedIntegers | undefined, entries: number, defined: number): Int32Array | undefined {
  return !levels || entries === 0 || levels.skipIfAll(defined, entries) ? undefined : levels.read(entries);
}

function countDefined(definitions: Int32Array | undefined, defined: number): number | undefined {
  if (!definitions) return undefined;
  let count = 0;
  for (let i = 0; i < definitions.length; i++) count += Number(definitions[i] === defined);
  return count;
}

function fewerRows(): Error {
  return new Error('it has fewer rows than its row group');
}
