/** How the instances of one class are written and read. */
export interface RecordClass {
  /** Names the class to every other thread, process and later run. */
  readonly token: string;
  readonly name: string;
  readonly prototype: object;
  /** Present when instances travel as something other than their own enumerable fields. */
  readonly serializer?: RecordSerializer;
}

export interface RecordSerializer {
  serialize(instance: object): unknown;
  deserialize(data: unknown): object;
  /** What the instance is compared by as a key, where that is not its serialized form. */
  keyContent?(instance: object): unknown;
}

/** Knows the program's classes. Both methods are synchronous, are called once a batch, and so must be quick. */
export interface ClassResolver {
  /** Throws, naming the class, when its instances hold private or native state and it has no serializer. */
  describe(instance: object): RecordClass;
  resolve(token: string): RecordClass;
}

let installed: ClassResolver | undefined;

/** Called once in each thread by `closure/`, which knows where classes come from. */
export function installClassResolver(resolver: ClassResolver): void {
  installed = resolver;
}

export function classResolver(): ClassResolver {
  if (!installed) throw new Error('No class resolver is installed in this thread.');
  return installed;
}
