import type { CachedBlock, ExecutorId, ExecutorMessage } from '../protocol/messages.ts';
import { History } from './history.ts';
import type { SchedulerEvent } from './model/events.ts';
import type { ExecutorState } from './model/executor-state.ts';
import type { Instruction } from './model/instructions.ts';
import type { SchedulerOptions } from './model/options.ts';
import { State } from './model/state.ts';
import { onCacheDropped, onCacheStored } from './rules/caching.ts';
import { dispatch } from './rules/dispatch.ts';
import { addExecutor, decommissionExecutor, removeExecutor } from './rules/executors.ts';
import { advanceJob, advancePast, failJob, submitJob } from './rules/jobs.ts';
import { cleanShuffle, onUnreachable, unpersist } from './rules/releases.ts';
import { speculate } from './rules/speculation.ts';
import { onTaskEnded } from './rules/task-end.ts';
import { onMapOutputAdopted } from './rules/task-success.ts';

/** How much work there is for executors. Dynamic allocation sets their number by it. */
export interface ExecutorDemand {
  /** Running and waiting tasks. */
  tasks: number;
  idleExecutors: ExecutorId[];
  /** The executors that hold shuffle output or cached partitions, idle or not. */
  executorsWithBlocks: ExecutorId[];
}

/**
 * Decides what runs where, and what to do when it fails. Events go in and instructions come out: it does no I/O and
 * reads no clock, so any order of events can be replayed in a test. `model/` is what it knows, `rules/` what it does.
 */
export class Scheduler {
  /** The state is public so that tests can check its invariants. */
  readonly state: State;
  readonly history: History;

  constructor(options: SchedulerOptions) {
    this.state = new State(options);
    this.history = new History(this.state);
  }

  handle(event: SchedulerEvent, now: number): Instruction[] {
    const { state } = this;
    this.history.record(event, now);
    state.now = now;
    state.instructions = [];
    apply(state, event);
    settle(state);
    const { instructions } = state;
    // The instructions are dropped here, because they may hold results and parts of the plan that must not be kept
    // alive.
    state.instructions = [];
    return instructions;
  }

  cachedBlocks(nodeId: number): CachedBlock[] {
    const storedOutputs = [...(this.state.caches.get(nodeId)?.storedOutputs.values() ?? [])];
    return storedOutputs.flatMap((storedOutput) => storedOutput.value ?? []).sort((a, b) => a.partition - b.partition);
  }

  demand(): ExecutorDemand {
    const executors = [...this.state.executors.values()].filter((executor) => !executor.decommissioning);
    const idsWhere = (test: (executor: ExecutorState) => boolean): ExecutorId[] =>
      executors.filter(test).map(({ id }) => id);
    return {
      tasks: [...this.state.liveAttempts].reduce((sum, { stage }) => sum + stage.output.missing, 0),
      idleExecutors: idsWhere((executor) => executor.tasks.size === 0),
      executorsWithBlocks: idsWhere((executor) => executor.storedOutputs.size > 0),
    };
  }
}

function apply(state: State, event: SchedulerEvent): void {
  switch (event.kind) {
    case 'jobSubmitted':
      return submitJob(state, event.job);
    case 'jobAborted': {
      const job = state.jobs.get(event.jobId);
      return job && failJob(state, job, { kind: 'aborted', reason: event.reason });
    }
    case 'executorAdded':
      addExecutor(state, event.executor);
      // The blocks that it found are recorded in the same step, or its first tasks would compute them again.
      for (const message of event.found ?? [])
        apply(state, { kind: 'message', executorId: event.executor.id, message });
      return;
    case 'executorLost': {
      const executor = state.executors.get(event.executorId);
      return executor && removeExecutor(state, executor, event.loss);
    }
    case 'message': {
      // Ids are never reused, so whatever comes from an executor after its loss can be dropped.
      const executor = state.executors.get(event.executorId);
      return executor && applyMessage(state, executor, event.message);
    }
    case 'unpersisted':
      return unpersist(state, event.nodeId);
    case 'shuffleCleaned':
      return cleanShuffle(state, event.shuffleId);
    case 'unreachable':
      return onUnreachable(state, event.resource);
    case 'woke':
      state.wakeTime = Infinity;
      state.offers = 'all';
      return speculate(state);
  }
}

function applyMessage(state: State, executor: ExecutorState, message: ExecutorMessage): void {
  switch (message.kind) {
    case 'taskEnded':
      return onTaskEnded(state, executor, message.taskId, message.outcome, message.metrics);
    case 'cacheStored':
      return onCacheStored(state, executor, message.block);
    case 'cacheDropped':
      return onCacheDropped(state, executor, message.nodeId, message.partition);
    case 'mapOutputAdopted':
      return onMapOutputAdopted(state, executor, message.shuffleId, message.map, message.output);
    case 'decommissioning':
      return decommissionExecutor(state, executor);
    case 'heartbeat':
      return state.report({ kind: 'executorUsage', time: state.now, executorId: executor.id, usage: message.usage });
  }
}

/**
 * Advances jobs and gives out tasks until neither has more to do. A stage that starts has work to give out, and giving
 * it out may fail a job.
 */
function settle(state: State): void {
  for (const stage of state.finishedStages.splice(0)) {
    for (const job of [...stage.neededBy]) advancePast(state, job, stage);
  }
  do {
    for (const job of state.unsettledJobs) {
      state.unsettledJobs.delete(job);
      advanceJob(state, job);
    }
    dispatch(state);
  } while (state.unsettledJobs.size > 0 || state.offers === 'all');
}
