// A token names the class of a frame's rows, so that any thread, and any later run, can find it again.
import type { RecordSerializer } from '../../records/class-resolver.ts';
import type { Reference } from '../graph.ts';

/** Tokens are kept in object files, as JSON. A change to this shape needs a new version, and a reader for the old. */
export interface Token extends Origin {
  readonly v: 1;
  readonly name: string;
  /** Instances have properties that are not ordinary fields. */
  readonly described?: true;
}

/** Exactly one of these members is set. */
export interface Origin {
  /** One of the program's classes. */
  readonly class?: string;
  /** A package's class, or a built-in one. */
  readonly reference?: Reference;
  /** A class that was declared inside a task. */
  readonly definition?: { readonly run: string; readonly graph: string };
}

type Described = [key: string, value: unknown, enumerable: boolean | undefined];

/**
 * This is used for instances with non-enumerable properties, or with their own `constructor` as in several decimal
 * libraries.
 */
export function describingSerializer(type: { readonly prototype: object }): RecordSerializer {
  return {
    serialize(instance): Described[] {
      const properties = Object.entries(Object.getOwnPropertyDescriptors(instance));
      return properties.map(([key, { value, enumerable }]) => [key, key === 'constructor' ? null : value, enumerable]);
    },
    deserialize(data) {
      const instance = Object.create(type.prototype) as object;
      for (const [key, stored, enumerable] of data as Described[]) {
        const value = key === 'constructor' ? type : stored;
        Object.defineProperty(instance, key, { value, enumerable, writable: true, configurable: true });
      }
      return instance;
    },
  };
}
