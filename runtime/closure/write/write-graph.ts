import type { Constructor } from '../class-table.ts';
import { indexPackages } from '../origin/packages.ts';
import { GraphWriter, type Written } from './graph-writer.ts';
import { Refusal } from './refusal.ts';
import { isMentioned, membersBehind } from './unused-members.ts';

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

/** A member that cannot travel is no obstacle while no function mentions it. */
function assertUnmentioned(omitted: readonly Refusal[], { nodes }: Written): void {
  for (const refusal of omitted) {
    if (membersBehind(refusal)?.some((member) => isMentioned(member, nodes))) throw refusal;
  }
}

function writeWithout(value: unknown, { what, tokenFor, lenient }: WriteOptions, omitted: Refusal[]): Written {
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
      const [part] = error.steps();
      if (!part || !(lenient || membersBehind(error))) throw error;
      const known = omissions.get(part.holder) ?? new Map<string, string>();
      if (known.has(part.step)) throw error;
      omissions.set(part.holder, known.set(part.step, error.explain(what).message));
      omitted.push(error);
    }
  }
}

export function writeGraph(value: unknown, options: WriteOptions): Written {
  try {
    const omitted: Refusal[] = [];
    const written = writeWithout(value, options, omitted);
    if (!options.lenient) assertUnmentioned(omitted, written);
    return written;
  } catch (error) {
    throw error instanceof Refusal ? error.explain(options.what) : error;
  }
}
