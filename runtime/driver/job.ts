import type { PlanNode } from '../plan/node.ts';
import type { Action } from '../plan/operators.ts';

export interface JobRequest {
  node: PlanNode;
  action: Action;
  /** Defaults to all. Results come back in this order. */
  partitions?: readonly number[];
  /** The action's name, such as `collect`. */
  label: string;
  callSite: string;
  /**
   * True when a finished task cannot be taken back, as with `foreach`. If its input then turns out to have changed,
   * the job fails where another would run its last stage again.
   */
  irrevocable?: boolean;
  group?: string;
  description?: string;
  pool?: string;
  signal?: AbortSignal;
}
