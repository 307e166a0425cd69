/**
 * The properties of a value that later steps can see. `true` means that a property's whole value is needed. A nested
 * tree means that only those properties of it are, if it is a plain object; any other value is needed whole.
 */
export type FieldTree = ReadonlyMap<string, FieldTree | true>;
