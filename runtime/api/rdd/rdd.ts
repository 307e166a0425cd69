import type { Lineage } from '../lineage/lineage.ts';
import { RDDSaves } from './saves.ts';

/**
 * A resilient distributed dataset: rows in partitions, with the lineage from which any lost partition is computed
 * again. Its methods are in the classes that it extends, one for each subject.
 */
export class RDD<out T> extends RDDSaves<T> {
  private constructor(lineage: Lineage) {
    super(lineage);
  }

  /** @internal */
  static of<T>(lineage: Lineage): RDD<T> {
    return (lineage.handle ??= new RDD(lineage)) as RDD<T>;
  }

  /** @internal */
  wrap<U>(lineage: Lineage): RDD<U> {
    return RDD.of(lineage);
  }
}
