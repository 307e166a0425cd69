// Gauges that are worked out from the caches at each scrape, so that none can drift from the truth.
import { Gauge, type Registry } from 'prom-client';
import { APPLICATION_STATES, type ApplicationStatus } from '../../crds/application-status.ts';
import { RecentMap } from '../../runtime/common/recent-map.ts';
import type { Application } from '../application/run/run.ts';
import type { ClusterView } from '../cluster/cluster.ts';

/** Long enough for any scrape interval to catch a job that was shorter than it. */
const FINISHED_SHOWN_MS = 15 * 60_000;
const MOST_FINISHED_SHOWN = 500;

const WAITING_STATES = ['NEW', 'QUEUED', 'SUBMITTED', 'PENDING_RERUN', 'RESUMING'];

const FINISHED_FIGURES: Record<string, [help: string, read: (status: ApplicationStatus) => number | undefined]> = {
  duration_seconds: ['Time from submission to the end.', durationSeconds],
  tasks: ['Tasks that succeeded.', ({ progress }) => progress?.tasks],
  failed_tasks: ['Attempts at tasks that failed.', ({ progress }) => progress?.failedTasks],
  input_bytes: ['Bytes read from files.', ({ progress }) => progress?.inputBytes],
  shuffle_write_bytes: ['Bytes written to shuffles.', ({ progress }) => progress?.shuffleWriteBytes],
  shuffle_write_records: ['Records written to shuffles.', ({ progress }) => progress?.shuffleWriteRecords],
  spilled_bytes: ['Bytes spilled to disk.', ({ progress }) => progress?.spilledBytes],
  executors_lost: ['Executors lost.', ({ progress }) => progress?.executorsLost],
  recomputed_partitions: ['Partitions computed again.', ({ progress }) => progress?.recomputedPartitions],
};

export function registerClusterGauges(registry: Registry, cluster: ClusterView): void {
  const gauge = (name: string, help: string, labelNames: string[], fill: (gauge: Gauge) => void): void => {
    const collect = (): void => {
      created.reset();
      fill(created);
    };
    const created = new Gauge({ name, help, labelNames, collect, registers: [registry] });
  };
  const applications = (): Application[] => [...cluster.applications.all()];
  const namespaces = (): Set<string> => new Set(applications().map(({ metadata }) => metadata.namespace));

  gauge('hibana_operator_applications', 'Applications by state.', ['namespace', 'state'], (counts) => {
    for (const namespace of namespaces()) {
      for (const state of ['NEW', 'QUEUED', ...APPLICATION_STATES]) counts.set({ namespace, state }, 0);
    }
    for (const { metadata, status } of applications())
      counts.inc({ namespace: metadata.namespace, state: stateOf(status) });
  });

  gauge('hibana_operator_executors', 'Live executors by state.', ['namespace', 'state'], (counts) => {
    for (const { metadata, status } of applications()) {
      const states = Object.values(status?.executorState ?? {});
      for (const state of ['PENDING', 'RUNNING']) {
        counts.inc({ namespace: metadata.namespace, state }, states.filter((found) => found === state).length);
      }
    }
  });

  gauge('hibana_operator_oldest_waiting_seconds', 'The longest wait of a run to start.', ['namespace'], (ages) => {
    const waiting = applications().filter(({ status }) => WAITING_STATES.includes(stateOf(status)));
    for (const namespace of namespaces()) ages.set({ namespace }, 0);
    for (const application of waiting.sort((a, b) => waitingSince(b) - waitingSince(a))) {
      ages.set({ namespace: application.metadata.namespace }, (Date.now() - waitingSince(application)) / 1000);
    }
  });

  gauge('hibana_operator_watch_last_contact_seconds', 'Time since a watch was heard from.', ['resource'], (ages) => {
    for (const { resource, lastContact } of cluster.caches) ages.set({ resource }, (Date.now() - lastContact) / 1000);
  });

  const recentlyFinished = trackFinished(cluster);
  for (const [figure, [help, read]] of Object.entries(FINISHED_FIGURES)) {
    gauge(`hibana_finished_application_${figure}`, help, ['namespace', 'application', 'state'], (values) => {
      for (const { namespace, application, status } of recentlyFinished()) {
        values.set({ namespace, application, state: stateOf(status) }, read(status) ?? 0);
      }
    });
  }
}

interface Finished {
  namespace: string;
  application: string;
  status: ApplicationStatus;
}

/**
 * Remembers the applications that ended lately. The cache will not do, since a short time to live or a history limit
 * may delete one before any scrape.
 */
function trackFinished({ applications }: ClusterView): () => Finished[] {
  const finished = new RecentMap<string, Finished>(MOST_FINISHED_SHOWN);
  const isRecent = ({ terminationTime }: ApplicationStatus): boolean =>
    Date.now() - Date.parse(terminationTime ?? '') < FINISHED_SHOWN_MS;
  const note = ({ metadata: { namespace, name }, status }: Application): void => {
    if (!status || !['COMPLETED', 'FAILED'].includes(stateOf(status)) || !isRecent(status)) return;
    finished.set(`${namespace}/${name}`, { namespace, application: name, status });
  };
  for (const application of applications.all()) note(application);
  applications.onChange(note);
  return () => finished.values().filter(({ status }) => isRecent(status));
}

function stateOf({ applicationState, conditions }: ApplicationStatus = {}): string {
  const isQueued = conditions?.some(({ type, status }) => type === 'Queued' && status === 'True');
  return isQueued ? 'QUEUED' : (applicationState?.state ?? 'NEW');
}

function waitingSince({ metadata, status }: Application): number {
  const running = status?.conditions?.find(({ type }) => type === 'Running');
  return Date.parse(running?.lastTransitionTime ?? metadata.creationTimestamp);
}

function durationSeconds({ lastSubmissionAttemptTime, terminationTime }: ApplicationStatus): number {
  return Math.max(0, Date.parse(terminationTime!) - Date.parse(lastSubmissionAttemptTime ?? terminationTime!)) / 1000;
}
