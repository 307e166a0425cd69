import { CR, LF } from '../../text/record-chunks.ts';
import { QUOTE } from './scanner.ts';

const SPACE = 32;

/** Cuts text into rows of cells, by RFC 4180, with any line ending. */
export class CsvParser {
  /** Where the last row starts. */
  start = 0;
  /** Where the next row starts. */
  position = 0;
  /** What is wrong with the last row's quotes, if anything. */
  problem: string | undefined;
  /** Drops the spaces around cells that are not quoted. */
  trim = false;
  readonly #text: string;
  readonly #separator: number;

  constructor(text: string, separator: string) {
    this.#text = text;
    this.#separator = separator.charCodeAt(0);
  }

  next(): string[] | undefined {
    const text = this.#text;
    if (this.position >= text.length) return undefined;
    this.start = this.position;
    this.problem = undefined;
    const cells: string[] = [];
    for (;;) {
      cells.push(this.#codeAt(this.position) === QUOTE ? this.#quotedCell() : this.#plainCell());
      const ending = this.#codeAt(this.position++);
      if (ending === this.#separator) continue;
      if (ending === CR && this.#codeAt(this.position) === LF) this.position++;
      this.position = Math.min(this.position, text.length);
      return cells;
    }
  }

  /** Whether the last row has nothing but separators and spaces. An empty pair of quotes is something. */
  isBlank(): boolean {
    for (let i = this.start; i < this.position; i++) {
      const code = this.#text.charCodeAt(i);
      if (code > SPACE && code !== this.#separator) return false;
    }
    return true;
  }

  /** The end of the text reads as a line ending. */
  #codeAt(index: number): number {
    return index < this.#text.length ? this.#text.charCodeAt(index) : LF;
  }

  #plainCell(): string {
    const text = this.#text;
    const separator = this.#separator;
    const start = this.position;
    let end = start;
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code === separator || code === LF || code === CR) break;
    }
    this.position = end;
    const cell = text.slice(start, end);
    return this.trim ? cell.replace(/^[ \t]+|(?<![ \t])[ \t]+$/g, '') : cell;
  }

  #quotedCell(): string {
    const text = this.#text;
    const start = this.position + 1;
    let close = text.indexOf('"', start);
    let doubled = false;
    while (close >= 0 && this.#codeAt(close + 1) === QUOTE) {
      doubled = true;
      close = text.indexOf('"', close + 2);
    }
    if (close < 0) {
      this.problem = 'a quote is never closed';
      this.position = text.length;
      return '';
    }
    this.position = close + 1;
    if (this.#plainCell().trim() !== '') this.problem = 'a quoted cell goes on after its closing quote';
    const cell = text.slice(start, close);
    return doubled ? cell.replaceAll('""', '"') : cell;
  }
}
