// Writes several values into one graph. When something is refused, it finds a remedy and writes them all again.
import type { Slot } from '../graph.ts';
import { internalsOf } from '../origin/inspector.ts';
import { indexPackages } from '../origin/packages.ts';
import { PassCache, GraphWriter } from './graph-writer.ts';
import { captureOf, Refusal, start, type Trail } from './refusal.ts';
import type { RootOptions, Remedies } from './remedies.ts';
import type { Writer } from './writer.ts';

export interface Root extends RootOptions {
  readonly write: (writer: Writer) => Slot;
  /** Where it is in the graph as last written. It has none if it is lenient, and could not be written at all. */
  slot?: Slot;
  failure?: Error;
}

export class Packing {
  readonly remedies: Remedies;
  readonly #cache = new PassCache();
  #roots: Root[] = [];
  #writer?: GraphWriter;
  #rootsWritten = 0;

  constructor(remedies: Remedies) {
    this.remedies = remedies;
  }

  /** `name` starts the chain of captures in a refusal. */
  addValue(value: unknown, options: RootOptions, name?: string): Root {
    const trail = (): Trail => (name ? captureOf(start(), undefined, name) : start());
    return this.add({ ...options, write: (writer) => writer.slot(value, trail()) });
  }

  /** Throws, with the chain of captures, if the root cannot travel. The other roots are then as they were. */
  add(root: Root): Root {
    this.#roots.push(root);
    try {
      this.writer();
      return root;
    } catch (error) {
      this.#drop(root);
      throw error;
    }
  }

  /** Has a function that is yet to be written take these values for its variables. */
  fixVariables(fn: object, variables: ReadonlyMap<string, unknown>): void {
    const internals = internalsOf(fn);
    this.#cache.internals.set(fn, { ...internals, scopes: [Object.fromEntries(variables), ...internals.scopes] });
  }

  /** Has everything written again, after a decision that was taken from outside. */
  restart(): void {
    this.#writer = undefined;
    this.#rootsWritten = 0;
  }

  /** The writer, once it has written every root. */
  writer(): GraphWriter {
    for (;;) {
      const writer = (this.#writer ??= new GraphWriter(this.remedies, this.#cache));
      const root = this.#roots.at(this.#rootsWritten);
      if (!root) return writer;
      if (this.#write(writer, root)) this.#rootsWritten++;
      else this.restart();
    }
  }

  /** Writes one root. Gives false if the whole graph must be written again. */
  #write(writer: GraphWriter, root: Root): boolean {
    const packagesBefore = indexPackages();
    try {
      root.slot = writer.write(root.write);
      // A package that was indexed during this pass may export what was copied or refused.
      if (indexPackages() !== packagesBefore) return false;
      return root.isLenient || !this.remedies.requireMentioned(writer, root.slot);
    } catch (error) {
      const isRefusal = error instanceof Refusal;
      if (isRefusal && (indexPackages() !== packagesBefore || this.remedies.apply(error, root))) return false;
      root.failure = isRefusal ? error.explain(root.what, this.remedies.furtherReason(error)) : (error as Error);
      if (!root.isLenient) throw root.failure;
      // A class that can no longer travel must not fail the jobs which do not use it.
      this.#drop(root);
      return false;
    }
  }

  #drop(root: Root): void {
    root.slot = undefined;
    this.#roots = this.#roots.filter((other) => other !== root);
    this.restart();
  }
}
