// Keeps the outcomes of the replays that this thread has run.
import type { GraphNode, RebuiltNode, ReplayNode } from '../graph.ts';

export interface ReplayOutcome {
  readonly revision?: string;
  /** What the statement declared. */
  readonly variables?: Readonly<Record<string, unknown>>;
  /** Why it did not finish, as the end of a sentence that starts with "it". */
  failure?: string;
  /** How many connections the thread had opened before it ran. */
  readonly connections: number;
  /** By variable: the digest of the portrait that it was last found to match. */
  readonly verified: Map<string, string>;
}

/** By the replay's key. */
export const outcomes = new Map<string, ReplayOutcome>();

/** The functions that replays were given, by their identity on the driver. */
export const lastingFunctions = new Map<number, object>();

export function declarationOf({ replays }: RebuiltNode, nodes: readonly GraphNode[]): ReplayNode {
  return nodes[(replays[0] as readonly [number])[0]] as ReplayNode;
}

/** The warning for set-up that tasks go without. */
export function notRepeated(where: string, reason: string): string {
  return (
    `The set-up at ${where} has run on the driver only: ${reason}. If tasks need it, wrap it in ` +
    'everywhere(() => { … }), which runs it now and in every thread.'
  );
}
