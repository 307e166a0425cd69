import type { ActionRun } from '../actions/action-run.ts';

/**
 * Work that a lazy transformation leaves for the first action: an RDD's plan, or a partitioner's bounds. It is done in
 * two steps. Functions are captured in the action's own call; what needs I/O or a job is resolved after that.
 */
export abstract class Deferred {
  /** Present while an action is waiting for this to be resolved. */
  resolving?: Promise<void>;

  abstract readonly isResolved: boolean;
  /** What must be resolved before this. */
  abstract readonly needs: readonly Deferred[];

  /** May be called again, and then does nothing. */
  abstract capture(): void;
  abstract resolve(run: ActionRun): Promise<void> | undefined;
}

export function captureAll(root: Deferred): void {
  for (const step of unresolved(root)) step.capture();
}

/** Resolves independent branches side by side. A failure is not remembered: the next action tries again. */
export async function resolveAll(root: Deferred, run: ActionRun): Promise<void> {
  let steps = unresolved(root);
  // Another action's attempt can be cancelled on its own, so this one takes over whatever that leaves.
  while (underWay(steps).length > 0) {
    await run.unlessCancelled(Promise.allSettled(underWay(steps)));
    steps = unresolved(root);
  }
  for (const step of steps) start(step, run);
  if (root.resolving) await run.unlessCancelled(root.resolving);
}

function start(step: Deferred, run: ActionRun): void {
  const awaited = underWay(step.needs);
  const work = awaited.length > 0 ? Promise.all(awaited).then(() => step.resolve(run)) : step.resolve(run);
  if (!work) return;
  step.resolving = work.finally(() => (step.resolving = undefined));
  // A failure reaches the action through the root, unless a sibling has failed the action first.
  step.resolving.catch(() => undefined);
}

function underWay(steps: readonly Deferred[]): Promise<void>[] {
  return steps.flatMap((step) => step.resolving ?? []);
}

/** Each step comes after those that it needs. The walk stops at what is resolved, and uses no recursion. */
function unresolved(root: Deferred): Deferred[] {
  if (root.isResolved) return [];
  const ordered: Deferred[] = [];
  const seen = new Set([root]);
  const path = [{ step: root, nextNeed: 0 }];
  while (path.length > 0) {
    const last = path[path.length - 1];
    const need = last.step.needs.at(last.nextNeed++);
    if (!need) {
      ordered.push(last.step);
      path.pop();
    } else if (!need.isResolved && !seen.has(need)) {
      seen.add(need);
      path.push({ step: need, nextNeed: 0 });
    }
  }
  return ordered;
}
