// What a stage needs from one source. The driver works it out, and the source's reader is given it with each split.
import type { FieldTree } from '../../records/field-tree.ts';
import type { Condition } from './condition.ts';

export type { FieldTree };

/**
 * What a stage needs of a source's rows. A reader may ignore any part of it, since giving every row whole is always
 * right.
 */
export interface Demand {
  /**
   * The fields that are read. It is absent when whole rows are needed, and empty for a plain `count`. A field that the
   * whole row would not have must stay absent, and each row must be an object of its own. No name is a property of
   * `Object.prototype`.
   */
  readonly fields?: FieldTree;
  /**
   * Top-level fields that are only tested, taken as numbers, or asked for `DATE_GETTERS`. A reader may give a stand-in
   * for a date there.
   */
  readonly dateFields?: readonly string[];
  /**
   * What the filters that directly follow the source test. It is absent if the first does not start with a plain
   * condition.
   */
  readonly filters?: FilterDemand;
}

export interface FilterDemand {
  /** A row that fails any of these would be dropped, with no other effect. They are in the order that they run. */
  readonly conditions: readonly Condition[];
  /** How many of the first filters do nothing but test these conditions. */
  readonly wholeFilters: number;
  /** The fields that are read after those filters. Absent when whole rows are needed. */
  readonly fieldsAfter?: FieldTree;
}
