// Where an application stands, as far as the others are concerned.
import type { ApplicationStatus } from '../../../crds/application-status.ts';
import { SHORTAGES } from '../decide/start.ts';
import { CROWDED_OUT } from '../decide/transitions.ts';
import type { Application } from '../run/run.ts';

export type Standing =
  /** The application waits in line, and has not yet found the cluster full. */
  | 'new'
  /** The application waits in line, after a refusal or after stepping aside. */
  | 'crowdedOutOfQuota'
  | 'crowdedOffNodes'
  /** The application has a driver pod, and the scheduler has not yet said whether it and an executor fit. */
  | 'starting'
  | 'driverLacksRoom'
  | 'executorLacksRoom'
  | 'executorLacksQuota'
  | 'admitted'
  /** The application delays no other, because it has ended, is suspended, or is stuck for a reason of its own. */
  | 'aside';

const STANDING_WITH_DRIVER: Record<string, Standing> = {
  Pending: 'starting',
  [SHORTAGES.driver]: 'driverLacksRoom',
  [SHORTAGES.nodes]: 'executorLacksRoom',
  [SHORTAGES.quota]: 'executorLacksQuota',
};

const STANDING_IN_LINE: Record<string, Standing> = {
  [CROWDED_OUT.quota]: 'crowdedOutOfQuota',
  [CROWDED_OUT.nodes]: 'crowdedOffNodes',
};

/** Works out the standing from the resource alone, so that a new leader rebuilds the same line. */
export function standingOf({ metadata, spec }: Application, status: ApplicationStatus = {}): Standing {
  const reasonOf = (type: string): string => status.conditions?.find((found) => found.type === type)?.reason ?? '';
  const state = status.applicationState?.state;
  if (state === 'RUNNING') return 'admitted';
  if (state === 'SUBMITTED') return STANDING_WITH_DRIVER[reasonOf('Scheduled')] ?? 'admitted';

  const isWaiting = state === undefined || state === 'PENDING_RERUN' || state === 'RESUMING';
  const isStuck = ['FailedCreate', 'WaitingForOldDriver', 'InvalidDefaults'].includes(reasonOf('Running'));
  if (!isWaiting || isStuck || spec.suspend || metadata.deletionTimestamp) return 'aside';
  return STANDING_IN_LINE[reasonOf('Queued')] ?? 'new';
}

/** Whether the application has a driver, but no room for an executor. */
export function isStarved(standing: Standing): boolean {
  return standing === 'executorLacksRoom' || standing === 'executorLacksQuota';
}

export function isCrowdedOut(standing: Standing): boolean {
  return standing === 'crowdedOutOfQuota' || standing === 'crowdedOffNodes';
}
