import type { Constructor } from '../class-table.ts';
import { indexPackages } from '../origin/packages.ts';
import { GraphWriter, type Written } from './graph-writer.ts';
import { Refusal } from './refusal.ts';

export interface WriteOptions {
  /** For messages. */
  readonly what: string;
  readonly tokenFor: (type: Constructor) => string | undefined;
  /**
   * For classes that are sent only because rows are their instances. Most of their methods will never run in a task,
   * so what those cannot take along is left out, and is an error only if it is used.
   */
  readonly lenient?: boolean;
}

export function writeGraph(value: unknown, { what, tokenFor, lenient }: WriteOptions): Written {
  const omissions = new Map<object, Map<string, string>>();
  for (;;) {
    const packagesBefore = indexPackages();
    try {
      const written = new GraphWriter({ tokenFor, omissions }).write(value);
      if (indexPackages() === packagesBefore) return written;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      // A package that came to light on the way may export what was copied or refused.
      if (indexPackages() !== packagesBefore) continue;
      const omitted = lenient ? error.dispensable() : undefined;
      const known = omitted && (omissions.get(omitted.holder) ?? new Map<string, string>());
      if (!omitted || !known || known.has(omitted.step)) throw error.explain(what);
      omissions.set(omitted.holder, known.set(omitted.step, error.explain(what).message));
    }
  }
}
