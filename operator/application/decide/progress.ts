import { checkedTotals, type Totals } from '../../../runtime/pod/messages.ts';
import type { Plan } from './plan.ts';

const INTERVAL_MS = 5000;

/**
 * Copies the driver's totals into the status. While the program runs it does so only every few seconds, because each
 * write goes to etcd and to every watcher.
 */
export function recordProgress(plan: Plan, reported: Totals | undefined): void {
  if (!reported) return;
  const totals = checkedTotals(reported);
  const recorded = plan.status.progress;
  if (recorded && JSON.stringify(checkedTotals(recorded)) === JSON.stringify(totals)) return;
  if (recorded && plan.state === 'RUNNING' && !plan.waitUntil(Date.parse(recorded.updateTime) + INTERVAL_MS)) return;
  const summary = `${totals.tasks}/${totals.tasks + totals.remainingTasks} tasks`;
  plan.status.progress = { summary, updateTime: plan.timestamp, ...totals };
}
