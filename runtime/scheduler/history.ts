// The scheduler's latest events, kept so that a fault in it can be understood and replayed. They are reduced to what the
// scheduler decides by: no rows, no functions and no error messages, and nothing that would keep an RDD alive.
import type { ExecutorMessage, TaskOutcome } from '../protocol/messages.ts';
import type { PartitionMapping, PlanNode } from '../plan/node.ts';
import type { JobSubmission, SchedulerEvent } from './model/events.ts';
import { Shuffle } from './model/dataset.ts';
import type { State } from './model/state.ts';

export const HISTORY_FORMAT = 'hibana-scheduler-history';
const HISTORY_VERSION = 1;

const MOST_EVENTS = 300;
/** Fewer events are kept when their jobs have more RDDs than this between them. */
const MOST_NODES = 20_000;

export interface RecordedNode {
  id: number;
  label: string;
  numPartitions: number;
  storage?: PlanNode['storage'];
  operator: PlanNode['operator']['kind'];
  basedOn?: number;
  preferredHosts?: PlanNode['preferredHosts'];
  dependencies: ({ parent: number; mapping: PartitionMapping } | { parent: number; shuffle: number })[];
}

export interface RecordedJob extends Pick<JobSubmission, 'id' | 'label' | 'partitions' | 'irrevocable' | 'pool'> {
  series?: number;
  /** The job's own RDD is first. */
  nodes: RecordedNode[];
}

/** What a task computes. A replay that starts partway gives tasks other ids, and finds them by this. */
export interface RecordedWork {
  shuffle?: number;
  job?: number;
  partition: number;
}

export interface RecordedEvent {
  time: number;
  event: Exclude<SchedulerEvent, { kind: 'jobSubmitted' }> | { kind: 'jobSubmitted'; job: RecordedJob };
  work?: RecordedWork;
}

export interface HistoryHeader {
  format: typeof HISTORY_FORMAT;
  version: number;
  /** How many events are no longer listed. */
  forgotten: number;
  options: Omit<State['options'], 'pools'> & { pools: [name: string, options: unknown][] };
}

export class History {
  readonly #state: State;
  readonly #events: RecordedEvent[] = [];
  /** Older events that a replay cannot do without: those that added an executor or a job that was still there. */
  readonly #lasting = new Map<string, RecordedEvent>();
  readonly #seriesNumbers = new WeakMap<object, number>();
  #seriesCount = 0;
  #nodeCount = 0;
  #eventCount = 0;

  constructor(state: State) {
    this.#state = state;
  }

  /** Records an event. Call it before the event is applied. */
  record(event: SchedulerEvent, time: number): void {
    if (event.kind === 'message' && event.message.kind === 'heartbeat') return;
    let recorded: RecordedEvent;
    try {
      recorded = this.#reduce(event, time);
    } catch {
      // A plan that cannot be read is refused by the scheduler, and changes nothing.
      return;
    }
    this.#events.push(recorded);
    this.#eventCount++;
    this.#nodeCount += nodeCountOf(recorded);
    while (this.#events.length > MOST_EVENTS || (this.#nodeCount > MOST_NODES && this.#events.length > 1)) {
      this.#forgetOldest();
    }
  }

  /** JSON Lines: a header, and then the events, oldest first. */
  toString(): string {
    const events = [...this.#lasting.values(), ...this.#events];
    const { options } = this.#state;
    const header: HistoryHeader = {
      format: HISTORY_FORMAT,
      version: HISTORY_VERSION,
      forgotten: this.#eventCount - events.length,
      options: { ...options, pools: [...options.pools] },
    };
    return [header, ...events].map((line) => JSON.stringify(line, withoutUnread)).join('\n');
  }

  #forgetOldest(): void {
    const oldest = this.#events.shift() as RecordedEvent;
    const { event } = oldest;
    this.#nodeCount -= nodeCountOf(oldest);
    if (event.kind === 'executorAdded') this.#lasting.set(`executor ${event.executor.id}`, oldest);
    if (event.kind === 'executorLost') this.#lasting.delete(`executor ${event.executorId}`);
    if (event.kind !== 'jobSubmitted') return;
    this.#lasting.set(`job ${event.job.id}`, oldest);
    this.#forgetEndedJobs();
  }

  /** Looks at the two oldest jobs, and moves those that are open to the back. That bounds the cost for each job. */
  #forgetEndedJobs(): void {
    let looked = 0;
    for (const [key, recorded] of this.#lasting) {
      if (recorded.event.kind !== 'jobSubmitted') continue;
      this.#lasting.delete(key);
      if (this.#state.jobs.has(recorded.event.job.id)) this.#lasting.set(key, recorded);
      if (++looked === 2) return;
    }
  }

  #reduce(event: SchedulerEvent, time: number): RecordedEvent {
    switch (event.kind) {
      case 'jobSubmitted':
        return { time, event: { kind: event.kind, job: this.#reduceJob(event.job) } };
      case 'jobAborted':
        return { time, event: { ...event, reason: undefined } };
      case 'message': {
        const { executorId, message } = event;
        const work = this.#workOf(executorId, message);
        if (message.kind !== 'taskEnded') return { time, event, work };
        return { time, event: { ...event, message: { ...message, outcome: reduceOutcome(message.outcome) } }, work };
      }
      default:
        return { time, event };
    }
  }

  #workOf(executorId: string, message: ExecutorMessage): RecordedWork | undefined {
    const source = message.kind === 'cacheStored' ? message.block : message;
    const work = 'taskId' in source && this.#state.executors.get(executorId)?.tasks.get(source.taskId)?.work;
    if (!work) return undefined;
    const { stage, partition } = work;
    if (stage.output instanceof Shuffle) return { shuffle: stage.output.id, partition };
    const [job] = stage.jobs;
    return job && { job: job.id, partition };
  }

  #reduceJob({ id, label, node, partitions, irrevocable, pool, series }: JobSubmission): RecordedJob {
    const nodes = new Set([node]);
    // A Set's iterator also visits what is added on the way.
    for (const { dependencies } of nodes) for (const { parent } of dependencies) nodes.add(parent);
    const recorded = [...nodes].map((one) => this.#reduceNode(one));
    return { id, label, partitions, irrevocable, pool, series: this.#numberOf(series), nodes: recorded };
  }

  #reduceNode({
    id,
    label,
    numPartitions,
    storage,
    operator,
    basedOn,
    preferredHosts,
    dependencies,
  }: PlanNode): RecordedNode {
    return {
      id,
      label,
      numPartitions,
      storage,
      operator: operator.kind,
      basedOn: this.#numberOf(basedOn),
      preferredHosts,
      dependencies: dependencies.map((dependency) =>
        dependency.kind === 'shuffle'
          ? { parent: dependency.parent.id, shuffle: dependency.shuffle.id }
          : { parent: dependency.parent.id, mapping: dependency.mapping },
      ),
    };
  }

  #numberOf(series: object | undefined): number | undefined {
    if (series && !this.#seriesNumbers.has(series)) this.#seriesNumbers.set(series, this.#seriesCount++);
    return series && this.#seriesNumbers.get(series);
  }
}

function reduceOutcome(outcome: TaskOutcome): TaskOutcome {
  if (outcome.kind === 'success') return { kind: 'success', mapOutput: outcome.mapOutput, accumulators: [] };
  if (outcome.kind !== 'error') return outcome;
  const { name, code } = outcome.error;
  return { kind: 'error', error: { name, code, message: '' }, retry: outcome.retry, shortOf: outcome.shortOf };
}

function nodeCountOf({ event }: RecordedEvent): number {
  return event.kind === 'jobSubmitted' ? event.job.nodes.length : 0;
}

/**
 * A JSON replacer that drops what the scheduler never reads: a task's metrics but for the run time, and a map output's
 * reducers.
 */
function withoutUnread(name: string, value: unknown): unknown {
  if (name === 'metrics') return { runMs: Math.round((value as { runMs: number }).runMs * 1000) / 1000 };
  return name === 'reducers' ? undefined : value;
}
