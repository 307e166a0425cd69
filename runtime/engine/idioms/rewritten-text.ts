// Puts a function's text together with some of its parts replaced, and remembers where each bit came from.
import type { Span } from '../../closure/source/free-names.ts';

/** New text, or a part of the original, in which there may be further replacements. */
export type Piece = string | Span;

export interface Replacement extends Span {
  readonly pieces: readonly Piece[];
  /** The offset in the original that the new text stands for. By default, each bit stands for the part before it. */
  readonly place?: number;
}

interface Run {
  readonly offset: number;
  readonly original: number;
  readonly isCopied: boolean;
}

export class RewrittenText {
  text = '';
  readonly #original: string;
  /** Each comes before those inside it, and after those to its left. */
  readonly #replacements: readonly Replacement[];
  readonly #runs: Run[] = [];

  constructor(original: string, replacements: readonly Replacement[]) {
    this.#original = original;
    this.#replacements = replacements.toSorted((a, b) => a.start - b.start || b.end - a.end);
    this.#write({ start: 0, end: original.length });
  }

  originalOffset(offset: number): number {
    const run = this.#runs.findLast((one) => one.offset <= offset) ?? this.#runs[0];
    return run.original + (run.isCopied ? offset - run.offset : 0);
  }

  #write({ start, end }: Span): void {
    let next = start;
    for (const replacement of this.#replacements) {
      if (replacement.start < next || replacement.end > end) continue;
      this.#add(this.#original.slice(next, replacement.start), next, true);
      this.#writeReplacement(replacement);
      next = replacement.end;
    }
    this.#add(this.#original.slice(next, end), next, true);
  }

  #writeReplacement({ pieces, place, start }: Replacement): void {
    let lastPart = start;
    for (const piece of pieces) {
      if (typeof piece === 'string') {
        this.#add(piece, place ?? lastPart, false);
      } else {
        this.#write(piece);
        lastPart = piece.start;
      }
    }
  }

  #add(text: string, original: number, isCopied: boolean): void {
    this.#runs.push({ offset: this.text.length, original, isCopied });
    this.text += text;
  }
}
