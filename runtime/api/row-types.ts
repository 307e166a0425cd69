// How the types of rows are inferred from callbacks.

/** Any value at all. As a constraint, it makes TypeScript read `[key, value]` as a tuple, at any depth. */
export type Row = NonNullable<unknown> | null | undefined | void | readonly [Row?, ...Row[]];

/** Two or more rows. As a constraint, it makes a zero such as `[0, '']` a tuple. */
export type Tuple = [Row, Row, ...Row[]];

/** Reads a tuple of one element, or of none, as the list that it is nearly always meant to be. */
export type Lists<T> = unknown extends T
  ? T
  : T extends []
    ? never[]
    : T extends [infer Item]
      ? Item[]
      : T extends [unknown, unknown, ...unknown[]]
        ? { [Index in keyof T]: Lists<T[Index]> }
        : T;

/** `Lists` for a row that may be a pair, whose key is left alone. */
export type ListsInRow<T> = unknown extends T ? T : T extends [infer Key, infer Value] ? [Key, Lists<Value>] : Lists<T>;

/**
 * As the type of `this`, rules an overload out unless `Wide` is known to be wider than `T`, so that generic
 * code keeps its own types. TypeScript first tries an overload without its callback, and that try must pass.
 */
export type IfWider<Wide, T> = Row extends T ? unknown : [Wide] extends [T] ? never : unknown;

/**
 * The type of a pair's value. In a callback's result it lets TypeScript read `[sum, count]` as the tuple that the values
 * are, which a type parameter of the method cannot do.
 */
export type ValueOf<T> = T extends readonly [unknown, infer Value] ? Value : never;

/**
 * Means `Iterable<T>`. The second half makes TypeScript keep the tuples of a nested call, such as `words.map((word) =>
 * [word, 1])`.
 */
export type ManyRows<T> = Iterable<T> & Iterable<Row>;

/** What a partition function may return. */
export type Rows<T> = ManyRows<T> | AsyncIterable<T> | PromiseLike<ManyRows<T> | AsyncIterable<T>>;
