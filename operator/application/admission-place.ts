// Where an application stands, as far as the others are concerned.
import type { ApplicationStatus } from '../../crds/application-status.ts';
import { SHORTAGES } from './decide/start.ts';
import { CROWDED_OUT } from './decide/transitions.ts';
import type { Application } from './run.ts';

export type Place =
  /** In line, and has not yet found the cluster full. */
  | 'new'
  /** In line, after a refusal or after stepping aside. */
  | 'crowdedOutOfQuota'
  | 'crowdedOffNodes'
  /** Has a driver pod, and no word yet on whether there is room for it and an executor. */
  | 'starting'
  | 'driverLacksRoom'
  | 'executorLacksRoom'
  | 'executorLacksQuota'
  | 'admitted'
  /** Holds nobody up: ended, suspended, or stuck for a reason of its own. */
  | 'aside';

const PLACE_WITH_DRIVER: Record<string, Place> = {
  Pending: 'starting',
  [SHORTAGES.driver]: 'driverLacksRoom',
  [SHORTAGES.nodes]: 'executorLacksRoom',
  [SHORTAGES.quota]: 'executorLacksQuota',
};

const PLACE_IN_LINE: Record<string, Place> = {
  [CROWDED_OUT.quota]: 'crowdedOutOfQuota',
  [CROWDED_OUT.nodes]: 'crowdedOffNodes',
};

/** From the status alone, so that a new leader rebuilds the same line. */
export function placeOf({ metadata, spec }: Application, status: ApplicationStatus = {}): Place {
  const reasonOf = (type: string): string => status.conditions?.find((found) => found.type === type)?.reason ?? '';
  const state = status.applicationState?.state;
  if (state === 'RUNNING') return 'admitted';
  if (state === 'SUBMITTED') return PLACE_WITH_DRIVER[reasonOf('Scheduled')] ?? 'admitted';

  const isWaiting = state === undefined || state === 'PENDING_RERUN' || state === 'RESUMING';
  const isStuck = ['FailedCreate', 'WaitingForOldDriver'].includes(reasonOf('Running'));
  if (!isWaiting || isStuck || spec.suspend || metadata.deletionTimestamp) return 'aside';
  return PLACE_IN_LINE[reasonOf('Queued')] ?? 'new';
}

/** Has a driver, and no room for an executor. */
export function isStarved(place: Place): boolean {
  return place === 'executorLacksRoom' || place === 'executorLacksQuota';
}

export function isCrowdedOut(place: Place): boolean {
  return place === 'crowdedOutOfQuota' || place === 'crowdedOffNodes';
}
