// A token names the class of a frame's rows, so that any thread, and any later run, can find it again.
import type { RecordSerializer } from '../../records/class-resolver.ts';
import type { Constructor } from '../class-table.ts';
import type { Reference } from '../graph.ts';
import { enumerationSerializer } from './enumerations.ts';

/** Tokens are kept in object files, as JSON. An optional member may be added. Any other change needs a new version, and a reader for the old. */
export interface Token extends Origin {
  readonly v: 1;
  readonly name: string;
  /** Instances have properties that are not ordinary fields. */
  readonly described?: true;
  /** Instances are stored with the names that their class has for them. */
  readonly enumerated?: true;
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

/** The serializer that the token's rows were written with, if it is one of Hibana's own choosing. */
export function serializerNamedBy({ described, enumerated }: Token, type: Constructor): RecordSerializer | undefined {
  if (enumerated) return enumerationSerializer(type);
  return described && describingSerializer(type);
}

/**
 * This is used for instances with non-enumerable properties, or with their own `constructor` as in several decimal
 * libraries.
 */
function describingSerializer(type: { readonly prototype: object }): RecordSerializer {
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
