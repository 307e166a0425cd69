// The wire form of a value: a flat list of nodes, so that it keeps cycles and shared identity at any depth.
import type { Packed } from './packed.ts';
import type { Serializer } from './serializers.ts';

/** A primitive stands for itself; `[n]` is the graph's node `n`. */
export type Slot = undefined | null | boolean | number | bigint | string | readonly [number];

/** Everything that one action packs. */
export interface Graph {
  readonly nodes: readonly GraphNode[];
  /** For each node, a number that stands for the driver's object in every graph. It is 0 for a node without one. */
  readonly identities: readonly number[];
  /** Groups of large plain data, as V8 serializes them: each in a blob of its own, or here. */
  readonly bulk: readonly (Uint8Array | { readonly blobId: number })[];
  /** Roughly its size, without the bulk data. */
  readonly bytes: number;
}

/** A value that needs nothing else but broadcast values. */
export interface RootedGraph {
  readonly graph: Graph;
  readonly root: Slot;
}

/** What the packed values of one action have in common. */
export interface Edition {
  /** It is higher for a later action. */
  readonly number: number;
  readonly graph: Graph | { readonly blobId: number };
  /** The classes that rows may be instances of, as they were at the action. */
  readonly classes: readonly Slot[];
  /** An array of prototypes, each with its serializer. */
  readonly serializers: Slot;
  /** Modules that the program loads for what loading them does. */
  readonly imports: readonly Reference[];
  /** The set-up to run before any task. */
  readonly replays: readonly Slot[];
  /** `process.env`, where tasks run in the driver's own process. */
  readonly environment?: Readonly<Record<string, string | undefined>>;
}

export interface PackedBody {
  readonly edition: Edition;
  readonly root: Slot;
  /** For messages: "the function given to map at a.ts:3". */
  readonly what: string;
  /** It is proven to change no object that it did not make, and so are the edition's classes. */
  readonly readsOnly: boolean;
}

/** The program's classes and serializers: rows may be instances of classes that a stage's editions do not know. */
export interface ClassCatalogue {
  readonly run: string;
  /** The first holds the serializers and the classes in use, and each of the others one older class. */
  readonly packs: readonly Packed[];
  /** The classes in each pack. */
  readonly tokens: readonly (readonly string[])[];
}

export type SerializerList = readonly (readonly [prototype: object, serializer: Serializer<object>])[];

/** A property, a variable as a function sees it, or the exported function that has this text. */
export type PathHop = string | { readonly variable: string } | { readonly source: string };

/** A value that every thread has its own copy of: the module to load, and the way from its exports to the value. */
export interface Reference {
  /** `module` is empty, a built-in's name, a path within Hibana's runtime, or an absolute path. */
  readonly from: 'global' | 'node' | 'hibana' | 'esm' | 'commonjs';
  readonly module: string;
  readonly path: readonly PathHop[];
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
  /** It holds only the members that functions ask for by name. */
  readonly isPartial?: boolean;
  /** Set for a class's decorator metadata, which packages use as a key. A thread has one object for each id. */
  lastingId?: string;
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
  /** For an arrow, the `this` around it. */
  lexicalThis?: Slot;
  /** Some function assigns to one of its properties. */
  changed?: boolean;
  /** Code other than Hibana's gets it as a value, and may read its text. */
  escapes?: boolean;
  /** A replay keeps it, so a thread has one copy, whose variables are set again for each task. */
  lasting?: boolean;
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

/** A statement of the program that each thread runs once. */
export interface ReplayNode {
  readonly kind: 'replay';
  /** The same in every graph. */
  readonly key: string;
  /** The replay is run again when this changes. */
  readonly revision?: string;
  /** It assigns its last argument to a package's member. */
  readonly isAssignment?: boolean;
  /** `declare` and `configure` make a variable again. Only `everywhere` may have effects on the world. */
  readonly role: 'declare' | 'configure' | 'set-up' | 'decorate' | 'everywhere';
  /** Such as `model.ts:12`. */
  readonly where: string;
  /** Replays run in the order of their modules, and then of their places in them. */
  readonly order: readonly [module: number, offset: number];
  /** Called with `args`, it gives the variables that the statement declares. */
  fn: Slot;
  args: Slot[];
}

/** What a standard decorator is told about the class or the member that it decorates. */
export interface DecoratedElement {
  readonly kind: 'class' | 'method' | 'getter' | 'setter' | 'accessor' | 'field';
  readonly name: string;
  readonly static: boolean;
  readonly private: boolean;
}

/** A variable that each thread makes again, with the replays that declare and configure it. */
export interface RebuiltNode {
  readonly kind: 'rebuilt';
  readonly name: string;
  /** The first one declares it. */
  replays: Slot[];
  /** Absent where the driver no longer holds the value. */
  check?: RebuildCheck;
}

export interface RebuildCheck {
  readonly portrait: Portrait;
  /** The same for the same portrait. */
  readonly digest: string;
  /** Only a method that may never be called uses it, so it fails where it is used, and not before. */
  readonly isOptional: boolean;
  /** Each task makes it again: it holds objects that the task's functions capture too, or its state cannot be seen. */
  readonly isPerTask: boolean;
  /** The refusal's text before and after the reason why the value could not be made again. */
  readonly refusal: readonly [string, string];
}

/** What can be seen of a value's data: a list of objects, the first of which is the value itself. */
export interface Portrait {
  readonly figures: readonly Figure[];
  /** The program changes the value in ways that are not repeated, so no difference is put down to a cache. */
  readonly isStrict: boolean;
  /**
   * The statements that make the value read the clock or a random number, so a time or an id in it may be the
   * program's.
   */
  readonly hasChance: boolean;
}

export interface Figure {
  /** Its class and whatever else is not in its parts, such as a date's time. */
  readonly label: string;
  /** By name: a primitive as text, or the index of another figure. */
  readonly parts: ReadonlyMap<string, string | number>;
  /** Its parts include what only the inspector can read. */
  readonly isInspected: boolean;
  /** The program made it, and not a package. */
  readonly isOwn: boolean;
  /** For a cache of plain data in one of the program's own objects: its serialized entries, for the thread to adopt. */
  readonly contents?: Uint8Array;
}

export interface BulkNode {
  readonly kind: 'bulk';
  readonly group: number;
  readonly index: number;
  /** Functions only look things up in it. */
  readonly lookedUp?: boolean;
}

export type GraphNode =
  | ObjectNode
  | FunctionNode
  | ReplayNode
  | RebuiltNode
  | BulkNode
  | { readonly kind: 'reference'; readonly reference: Reference }
  /** Something that its owner's definition makes: a class's prototype, or a method that needs its class. */
  | { readonly kind: 'member'; readonly owner: Slot; readonly key: Slot }
  /** One of the program's classes, which the reader knows already. */
  | { readonly kind: 'class'; readonly token: string }
  /** The result of calling `fn`: once for each task, unless it is mere `data`. */
  | { readonly kind: 'call'; readonly fn: Slot; readonly args: Slot[]; readonly data: boolean }
  | { readonly kind: 'bound'; readonly fn: Slot; readonly receiver: Slot; readonly args: Slot[] }
  /** A date or a regular expression, as V8 serializes it. Using a global or sticky expression changes it. */
  | {
      readonly kind: 'cloned';
      readonly bytes: Uint8Array;
      readonly changesWhenUsed?: boolean;
      /** V8 leaves out where an expression's next search starts. */
      readonly lastIndex?: number;
    }
  | { readonly kind: 'buffer'; readonly bytes: Uint8Array }
  /** A typed array, a Buffer or a DataView. `type` is the name of its class. */
  | {
      readonly kind: 'view';
      readonly type: string;
      readonly buffer: Slot;
      readonly offset: number;
      readonly length: number;
    }
  | { readonly kind: 'shared'; readonly blobId: number }
  /** With no `id`, it is `Symbol.for(description)`. */
  | { readonly kind: 'symbol'; readonly description: string | undefined; readonly id?: string };

export function isNodeSlot(slot: Slot): slot is readonly [number] {
  return typeof slot === 'object' && slot !== null;
}

function propertySlots(properties: readonly Property[]): Slot[] {
  return properties.flatMap(({ key, value, accessors }) => [key, value, accessors?.get, accessors?.set]);
}

export function slotsOf(node: GraphNode): Slot[] {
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
    case 'bound':
      return [node.fn, node.receiver, ...node.args];
    case 'call':
    case 'replay':
      return [node.fn, ...node.args];
    case 'rebuilt':
      return node.replays;
    case 'view':
      return [node.buffer];
    default:
      return [];
  }
}

/** The indexes of the nodes that `node` refers to. */
export function childrenOf(node: GraphNode): number[] {
  return indexesIn(slotsOf(node));
}

export function indexesIn(slots: readonly Slot[]): number[] {
  const indexes: number[] = [];
  for (const slot of slots) if (isNodeSlot(slot)) indexes.push(slot[0]);
  return indexes;
}

/** The indexes of the nodes that these slots lead to. The walk does not go on from a node for which `stops` is true. */
export function reachableFrom(
  nodes: readonly GraphNode[],
  slots: readonly Slot[],
  stops?: (node: GraphNode) => boolean,
): Set<number> {
  const reached = new Set(indexesIn(slots));
  for (const index of reached) {
    if (!stops?.(nodes[index])) for (const child of childrenOf(nodes[index])) reached.add(child);
  }
  return reached;
}

/** The token of one of the program's classes. */
export function tokenIn(node: GraphNode): string | undefined {
  return node.kind === 'function' ? node.class?.token : undefined;
}
