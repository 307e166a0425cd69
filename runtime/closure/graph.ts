// The wire form of a value: a flat list of nodes, so that it keeps cycles and shared identity at any depth.
import type { Packed } from './packed.ts';
import type { Serializer } from './serializers.ts';

/** A primitive stands for itself; `[n]` is the graph's node `n`. */
export type Slot = undefined | null | boolean | number | bigint | string | readonly [number];

export interface Graph {
  readonly root: Slot;
  readonly nodes: readonly GraphNode[];
  /** Large plain data, as V8 serializes it: in a blob of its own, or here. */
  readonly bulk?: Uint8Array | { readonly blobId: number };
  /** It is too large to copy for each task, and none of its functions changes an object: so tasks share it. */
  readonly readOnly: boolean;
}

export interface PackedBody {
  /** The same for everything that one action packs, and higher for a later one. */
  readonly edition: number;
  /** It may change an object that it did not make, such as a row that another function took from its captures. */
  readonly mutates: boolean;
  readonly graph: Graph | { readonly blobId: number };
}

/** The program's classes and serializers: rows may be instances of classes that no function of a stage names. */
export interface ClassCatalogue {
  readonly run: string;
  readonly packs: readonly Packed<CataloguePage>[];
  /** The classes in each pack. */
  readonly tokens: readonly (readonly string[])[];
}

export interface CataloguePage {
  readonly classes: readonly object[];
  readonly serializers: readonly (readonly [prototype: object, serializer: Serializer<object>])[];
}

/** A property, a variable as a function sees it, or the exported function that has this text. */
export type PathStep = string | { readonly variable: string } | { readonly source: string };

/** A value that every thread has its own copy of: the module to load, and the way from its exports to the value. */
export interface Reference {
  /** `module` is empty, a built-in's name, a path within Hibana's runtime, or an absolute path. */
  readonly from: 'global' | 'node' | 'hibana' | 'esm' | 'commonjs';
  readonly module: string;
  readonly path: readonly PathStep[];
}

export interface Property {
  readonly key: Slot;
  readonly value?: Slot;
  readonly accessors?: { readonly get: Slot; readonly set: Slot };
  /** It could not be sent: this is what to say if it is read. */
  readonly missing?: string;
  /** Absent for an ordinary property, where all three are true. */
  readonly attributes?: { readonly writable?: boolean; readonly enumerable?: boolean; readonly configurable?: boolean };
}

export interface ObjectNode {
  readonly kind: 'object';
  readonly base: 'object' | 'array' | 'map' | 'set' | 'error';
  /** Absent when it is the base's own. */
  prototype?: { readonly slot: Slot };
  properties: Property[];
  /** An array's or a set's items, or a map's keys and values in turn. */
  items?: Slot[];
  sealed?: boolean;
  /** No function can change it, so tasks may share it. */
  readOnly?: boolean;
}

/** Everything that decides a function's compiled form. */
export interface Code {
  readonly text: string;
  readonly form: 'expression' | 'method';
  readonly strict: boolean;
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The variables that it captures. */
  readonly names: readonly string[];
  /** Variables that could not be sent, with what to say if one is used. */
  readonly missing?: Readonly<Record<string, string>>;
}

export interface FunctionNode {
  readonly kind: 'function';
  readonly name: string;
  code: Code;
  /** One for each of `code.names`. */
  captures: Slot[];
  properties: Property[];
  /** For an arrow in a static field, its class. */
  lexicalThis?: Slot;
  /** Some function assigns to one of its properties. */
  changed?: boolean;
  class?: ClassDetails;
}

export interface ClassDetails {
  /** Absent for a class that was declared inside a task. */
  readonly token?: string;
  /** The captures, by position, that its definition reads: the superclass and what computed keys use. */
  needs: number[];
  /** What its text does not put on its prototype. */
  members: Property[];
  privateStatics: Slot[];
  /** For a constructor function: what its prototype inherits from, and what it does itself. */
  inherits?: { readonly prototype: Slot; readonly statics: Slot };
}

export type GraphNode =
  | ObjectNode
  | FunctionNode
  | { readonly kind: 'reference'; readonly reference: Reference }
  /** Something that its owner's definition makes: a class's prototype, or a method that needs its class. */
  | { readonly kind: 'member'; readonly owner: Slot; readonly key: Slot }
  /** One of the program's classes, which the reader knows already. */
  | { readonly kind: 'class'; readonly token: string }
  /** The result of calling `fn`: once for each task, unless it is mere `data`. */
  | { readonly kind: 'call'; readonly fn: Slot; readonly args: Slot[]; readonly data: boolean }
  | { readonly kind: 'bound'; readonly fn: Slot; readonly receiver: Slot; readonly args: Slot[] }
  /** A date, a regular expression or binary data, as V8 serializes it. */
  | { readonly kind: 'cloned'; readonly bytes: Uint8Array }
  | { readonly kind: 'bulk'; readonly index: number }
  | { readonly kind: 'shared'; readonly blobId: number }
  /** With no `id`, it is `Symbol.for(description)`. */
  | { readonly kind: 'symbol'; readonly description: string | undefined; readonly id?: string };

export function isNodeSlot(slot: Slot): slot is readonly [number] {
  return typeof slot === 'object' && slot !== null;
}

function propertySlots(properties: readonly Property[]): Slot[] {
  return properties.flatMap(({ key, value, accessors }) => [key, value, accessors?.get, accessors?.set]);
}

function slotsOf(node: GraphNode): Slot[] {
  switch (node.kind) {
    case 'object':
      return [node.prototype?.slot, ...propertySlots(node.properties), ...(node.items ?? [])];
    case 'function': {
      const { members = [], privateStatics = [], inherits } = node.class ?? {};
      const properties = propertySlots([...node.properties, ...members]);
      return [
        ...node.captures,
        ...properties,
        ...privateStatics,
        node.lexicalThis,
        inherits?.prototype,
        inherits?.statics,
      ];
    }
    case 'member':
      return [node.owner, node.key];
    case 'call':
      return [node.fn, ...node.args];
    case 'bound':
      return [node.fn, node.receiver, ...node.args];
    default:
      return [];
  }
}

/** The indexes of the nodes that `node` refers to. */
export function childrenOf(node: GraphNode): number[] {
  return slotsOf(node)
    .filter(isNodeSlot)
    .map(([index]) => index);
}
