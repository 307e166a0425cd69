// The frame format's constants. They are stored in users' files: add to them, and never renumber.

/** Values in a row. Numbers are often a typed array. */
export type Column = ArrayLike<unknown>;

export const ColumnLayout = {
  columns: 1,
  /** For cyclic, very deep or irregular rows: a column of `FlatGraph`s. */
  graphs: 2,
} as const;

/** A column's first byte. Its length is known from its parent. Numbers are little-endian, and aligned to their size. */
export const Tag = {
  /** A byte for each value, so that no column is much longer than the frame. */
  undefined: 1,
  null: 2,
  boolean: 3,
  int32: 4,
  float64: 5,
  /** Lengths, then all the text: a byte for each character, or two. */
  latin1: 6,
  utf16: 7,
  /** A column of decimal strings. */
  bigint: 8,
  /** Short arrays of one length: the length, then a column for each place. */
  tuple: 9,
  /** Lengths, then one column of all the items. */
  list: 10,
  /** Objects with the same fields: the class, the names, then a column for each field. */
  struct: 11,
  /** Other objects: the class, a list of names and a list of values. */
  dictionary: 12,
  /** The class, then a column of what its serializer made. */
  serialized: 13,
  /** A column of milliseconds. */
  date: 14,
  /** The type's name, lengths, then all the bytes. */
  bytes: 15,
  /** A column of sources and one of flags. */
  regexp: 16,
  /** A list of keys and a list of values. */
  map: 17,
  valueMap: 18,
  set: 19,
  /** The number of groups, each value's group, then a column for each group. */
  mixed: 20,
  /** The number of runs, their lengths, then a column with each run's value. Only the keys of a shuffle use it. */
  runs: 21,
} as const;

/** Stand where a class's token would. No token looks like these. */
export const PLAIN_OBJECT = '';
export const BARE_OBJECT = ' ';

/** Rows that nest deeper are written as graphs, which need no recursion. */
export const DEEPEST_COLUMN = 100;

/** Arrays up to this long are read and written by code that is made for their length. */
export const LONGEST_TUPLE = 32;
/** Arrays of this many numbers are stored whole. Gathering one from so many columns would miss the processor's cache. */
export const SHORTEST_VECTOR = 9;
