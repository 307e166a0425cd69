// The pods of an application that has been deleted. Kubernetes' garbage collector deletes them, but one on a dead node
// would stay for ever. It would keep its name and its share of a quota, and hold up the deletion of its namespace.
import { API_VERSION } from '../../../crds/names.ts';
import { controllerOf, secondsAfter } from '../../kube/objects.ts';
import type { Pod } from '../../kube/pods.ts';
import type { Application } from '../run/run.ts';
import { OVERDUE_SECONDS } from './clean-up.ts';
import type { Action } from './plan.ts';

/**
 * Deletes by force the abandoned pods that are overdue, and says when the next one will be. `pods` are those whose owner
 * has the application's name, and `application` is the one that has that name now, if there is one.
 */
export function removeAbandonedPods(
  application: Application | undefined,
  pods: Pod[],
  now: number,
): { actions: Action[]; wakeAt: number } {
  const actions: Action[] = [];
  let wakeAt = Infinity;
  for (const pod of pods) {
    const { deletionTimestamp, deletionGracePeriodSeconds } = pod.metadata;
    if (!deletionTimestamp || deletionGracePeriodSeconds === 0 || !isAbandoned(pod, application)) continue;
    const overdueAt = secondsAfter(deletionTimestamp, OVERDUE_SECONDS);
    if (now >= overdueAt) actions.push({ kind: 'delete', resource: 'pods', object: pod.metadata, graceSeconds: 0 });
    else wakeAt = Math.min(wakeAt, overdueAt);
  }
  return { actions, wakeAt };
}

function isAbandoned(pod: Pod, application: Application | undefined): boolean {
  const owner = controllerOf(pod);
  if (owner?.apiVersion !== API_VERSION || owner.kind !== 'SparkApplication') return false;
  return owner.uid !== application?.metadata.uid || application.metadata.deletionTimestamp !== undefined;
}
