// Turns rows of values into the bytes of CSV lines: it quotes cells, and guards those that a spreadsheet would run.
import { codeAt } from '../../../records/code-at.ts';
import { ByteSink } from '../../binary/byte-sink.ts';
import { plainIsoTextOf } from '../../binary/days.ts';
import type { OutputPart } from '../../model/format.ts';
import type { SaveCsvOptions } from '../../model/options.ts';
import { jsonOf, PIECE_LENGTH } from '../lines/write-text.ts';
import { separatorLineOf } from './layout.ts';

const FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
/** With digits in groups, a decimal point or comma, an exponent or a percent sign. A sign alone is harmless too. */
const NUMBER = /^ *[+-](?:[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?%?)? *$/;
/** Any common separator, so that no reader can mistake which one the file uses, and what a reader might drop. */
const NEEDS_QUOTES = /[",;\t|\r\n]|^[\0- \ufeff]| $|^sep=/i;

const LF = 10;
const SPACE = 32;
const LAST_ASCII = 127;
const asciiWhere = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: LAST_ASCII + 1 }, (_, code) => Number(pattern.test(String.fromCharCode(code))));
/** A cell of these characters matches none of the patterns above, unless it ends in a space. */
const PLAIN_FIRST = asciiWhere(/\w/);
const PLAIN_ANYWHERE = asciiWhere(/[^",;\t|\r\n=]/);

export class LineEncoder {
  readonly #sink = new ByteSink();
  readonly #separator: string;
  readonly #separatorBytes: Buffer;
  readonly #guardsFormulas: boolean;
  readonly #part: OutputPart;
  #isAtTop = true;

  constructor({ separator = ',', guardFormulas = true }: SaveCsvOptions, part: OutputPart) {
    this.#separator = separator;
    this.#separatorBytes = Buffer.from(separator);
    this.#guardsFormulas = guardFormulas;
    this.#part = part;
  }

  *encode(rows: readonly unknown[][]): Generator<Buffer> {
    const sink = this.#sink;
    for (const values of rows) {
      this.#writeCells(values);
      if (this.#isAtTop) this.#guardFirstLine();
      sink.byte(LF);
      if (sink.length >= PIECE_LENGTH) yield sink.drain();
    }
    if (sink.length > 0) yield sink.drain();
  }

  /** A reader would drop a first line such as `sep=;`, unless a real separator line stands above it. */
  #guardFirstLine(): void {
    this.#isAtTop = false;
    const line = this.#sink.drain().toString();
    this.#write(separatorLineOf(line) === null ? line : `sep=${this.#separator}\n${line}`);
  }

  #writeCells(values: readonly unknown[]): void {
    // A row of empty cells would be taken for a blank line.
    if (values.every(isEmpty)) this.#write('""');
    for (let index = 0; index < values.length; index++) {
      if (index > 0) this.#writeSeparator();
      const text = textOf(values[index]);
      if (text !== '' && !this.#writeIfPlain(text)) this.#write(this.#cellOf(text, typeof values[index] === 'number'));
    }
  }

  #writeSeparator(): void {
    const bytes = this.#separatorBytes;
    for (let index = 0; index < bytes.length; index++) this.#sink.byte(bytes[index]);
  }

  /** Most cells need neither quotes nor a guard, and copying them is far quicker than trying the patterns. */
  #writeIfPlain(text: string): boolean {
    if (!PLAIN_FIRST[codeAt(text, 0) & LAST_ASCII] || codeAt(text, text.length - 1) === SPACE) return false;
    const sink = this.#sink;
    const start = sink.reserve(text.length);
    const { bytes } = sink;
    const separatorStart = this.#separatorBytes[0];
    for (let index = 0; index < text.length; index++) {
      const code = codeAt(text, index);
      if (code > LAST_ASCII || code === separatorStart || !PLAIN_ANYWHERE[code]) {
        sink.length = start;
        return false;
      }
      bytes[start + index] = code;
    }
    return true;
  }

  #cellOf(content: string, isNumber: boolean): string {
    const isFormula = this.#guardsFormulas && !isNumber && FORMULA.test(content) && !NUMBER.test(content);
    if (isFormula) this.#part.guardedCells++;
    const text = isFormula ? `'${content}` : content;
    return NEEDS_QUOTES.test(text) || text.includes(this.#separator) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  #write(text: string): void {
    this.#sink.text(text, Buffer.byteLength(text));
  }
}

function isEmpty(value: unknown): boolean {
  return value === '' || value === null || value === undefined || (value instanceof Uint8Array && value.length === 0);
}

export function textOf(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === null || value === undefined) return '';
  if (typeof value === 'number') return String(value);
  if (value instanceof Date) {
    return plainIsoTextOf(value) ?? (Number.isNaN(value.getTime()) ? String(value) : value.toISOString());
  }
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return jsonOf(value, 'saveAsCsvFile');
}
