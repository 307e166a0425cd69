import { LONGEST_TIMER_MS } from '../common/back-off.ts';
import { log } from '../common/log.ts';
import { clamp } from '../common/numbers.ts';
import { emptyTaskMetrics } from '../plan/task-metrics.ts';
import type { CachedBlock, ExecutorId, ExecutorMessage } from '../protocol/messages.ts';
import { answerTo, type Question } from '../protocol/questions.ts';
import { toTaskError } from '../protocol/task-error.ts';
import type { Frame } from '../records/codec/frames.ts';
import type { Resource, SchedulerEvent } from '../scheduler/model/events.ts';
import type { Instruction } from '../scheduler/model/instructions.ts';
import { Scheduler } from '../scheduler/scheduler.ts';
import type { Conf } from '../settings/setting.ts';
import type { StatusEvent, StatusListener } from '../status/model/events.ts';
import { type MergeUpdate, mergeUpdates } from './accumulator-updates.ts';
import { Cleaner } from './cleaner.ts';
import { JobCancelledError } from './errors.ts';
import { explainSchedulerFault } from './explain-failure.ts';
import { logLateError, logTrouble } from './log-trouble.ts';
import { createMaster } from './masters/create-master.ts';
import type { Master, MasterListener } from './masters/master.ts';
import { AccumulatorReports } from './named-accumulators.ts';
import type { JobRequest } from './open-jobs.ts';
import { OpenJobs } from './open-jobs.ts';
import { PeerDirectory } from './peer-directory.ts';
import { readSchedulerOptions } from './scheduler-options.ts';
import { driverSettings } from './settings.ts';
import { Shipping } from './shipping.ts';
import { locateErrors } from './task-errors.ts';
import { Throttle } from './throttle.ts';

const DEMAND_INTERVAL_MS = 250;

const ENDINGS = new Set<StatusEvent['kind']>(['stageEnded', 'jobEnded', 'applicationEnded']);

export interface DriverOptions {
  conf: Conf;
  emit: StatusListener;
  /** Makes the master. The default is the one that `spark.master` names. */
  master?: (conf: Conf, listener: MasterListener) => Master;
}

/** Turns calls, messages and timers into the scheduler's events, and carries out its instructions. */
export class Driver {
  readonly applicationId: string;
  readonly #listener: StatusListener;
  readonly #scheduler: Scheduler;
  readonly #master: Master;
  readonly #cleaner: Cleaner<Resource | { kind: 'blob'; id: number }>;
  readonly #demand = new Throttle(DEMAND_INTERVAL_MS, () => this.#master.reportDemand?.(this.#scheduler.demand()));
  readonly #peers = new PeerDirectory((executorId, message) => this.#master.send(executorId, message));
  readonly #shipping = new Shipping({
    send: (executorId, message) => this.#master.send(executorId, message),
    onNewBlob: (blob) => this.#cleaner.watch(blob, { kind: 'blob', id: blob.id }),
  });
  readonly #jobs = new OpenJobs({
    emit: (event) => this.#emit(event),
    abort: (jobId, reason) => this.#handle({ kind: 'jobAborted', jobId, reason }),
    onBusyChange: (busy) => this.#master.setBusy(busy),
  });
  readonly #accumulators = new AccumulatorReports((event) => this.#emit(event));
  /**
   * The events that wait for the scheduler. The first is being handled, and carrying out its instructions may add more.
   */
  readonly #events: SchedulerEvent[] = [];
  #mergeAccumulator: MergeUpdate = () => {};
  #wakeTimer: NodeJS.Timeout | undefined;
  /** Why no job can run any more. */
  #refusal: Error | undefined;
  #isBroken = false;
  #stopping: Promise<void> | undefined;

  constructor({ conf: given, emit, master = createMaster }: DriverOptions) {
    this.applicationId = given['spark.app.id'] ?? `local-${Date.now()}-${Math.random().toString(36).slice(2, 8)}`;
    const conf: Conf = { ...given, 'spark.app.id': this.applicationId };
    this.#listener = emit;
    const options = readSchedulerOptions(conf);
    this.#cleaner = new Cleaner(driverSettings.periodicGcInterval.read(conf), (resource) => {
      if (resource.kind === 'blob') this.#shipping.forgetBlob(resource.id);
      else this.#handle({ kind: 'unreachable', resource });
    });
    this.#master = master(conf, this.#listenToMaster());
    this.#scheduler = new Scheduler({
      ...options,
      maxTaskFailures: this.#master.maxTaskFailures ?? options.maxTaskFailures,
    });
    const names = { id: this.applicationId, name: conf['spark.app.name'], master: conf['spark.master'] };
    this.#emit({ kind: 'applicationStarted', time: Date.now(), ...names, conf });
  }

  get expectedCores(): number {
    return this.#master.expectedCores;
  }

  /** Runs a job, and resolves with each partition's result. */
  async runJob(request: JobRequest): Promise<Frame[][]> {
    request.signal?.throwIfAborted();
    if (this.#refusal) throw this.#refusal;
    const { id, results } = this.#jobs.open(request);
    this.#handle({ kind: 'jobSubmitted', job: { ...request, id } });
    return results;
  }

  /**
   * Drops an RDD's cached partitions. Every later task finds them gone, since an executor gets its messages in order.
   */
  unpersist(nodeId: number): void {
    this.#handle({ kind: 'unpersisted', nodeId });
  }

  cachedBlocks(nodeId: number): CachedBlock[] {
    return this.#scheduler.cachedBlocks(nodeId);
  }

  /** Deletes a shuffle's files, unless a running job may need them. A later job computes them again. */
  releaseShuffle(shuffleId: number): void {
    this.#handle({ kind: 'shuffleCleaned', shuffleId });
  }

  /** Takes a blob off the executors once no running stage uses it. A later job sends it again. */
  releaseBlob(blobId: number): void {
    if (!this.#stopping) this.#shipping.releaseBlob(blobId);
  }

  /**
   * Sets the function that merges accumulators. It gets each partition's update once, before the job's promise settles.
   */
  onAccumulators(merge: MergeUpdate): void {
    this.#mergeAccumulator = merge;
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#stop();
    return this.#stopping;
  }

  async #stop(): Promise<void> {
    this.#refusal = new JobCancelledError('The context has been stopped, and runs no more jobs.');
    this.#jobs.cancelAll('its context was stopped');
    clearTimeout(this.#wakeTimer);
    this.#demand.stop();
    this.#peers.stop();
    this.#cleaner.stop();
    try {
      await this.#master.stop();
    } finally {
      this.#emit({ kind: 'applicationEnded', time: Date.now() });
    }
  }

  #listenToMaster(): MasterListener {
    return {
      executorAdded: (executor, found) => {
        this.#peers.add(executor);
        this.#handle({ kind: 'executorAdded', executor, found });
      },
      message: (executorId, message) => this.#receive(executorId, locateErrors(message)),
      executorLost: (executorId, loss) => {
        this.#peers.remove(executorId);
        this.#shipping.forgetExecutor(executorId);
        this.#handle({ kind: 'executorLost', executorId, loss });
      },
      failed: (error) => {
        this.#refusal ??= error;
        this.#jobs.abortAll(error);
      },
    };
  }

  #receive(executorId: ExecutorId, message: ExecutorMessage): void {
    if (message.kind === 'question') return void this.#answer(executorId, message.questionId, message.question);
    if (message.kind === 'lateError') return logLateError(message);
    // After a full disk, unreachable shuffles and caches are freed first, so that the scheduler knows whether another
    // attempt has more room.
    const outcome = message.kind === 'taskEnded' ? message.outcome : undefined;
    if (outcome?.kind === 'error' && outcome.shortOf === 'disk') this.#cleaner.collectNow();
    this.#handle({ kind: 'message', executorId, message });
  }

  async #answer(executorId: ExecutorId, questionId: number, question: Question): Promise<void> {
    const answer = await answerTo(question);
    if (!this.#stopping) this.#master.send(executorId, { kind: 'answer', questionId, answer });
  }

  #handle(event: SchedulerEvent): void {
    if (this.#stopping || this.#isBroken || this.#events.push(event) > 1) return;
    try {
      for (const next of this.#events) {
        for (const instruction of this.#scheduler.handle(next, Date.now())) this.#carryOut(instruction);
      }
    } catch (error) {
      return this.#breakDown(error);
    } finally {
      this.#events.length = 0;
    }
    if (this.#master.reportDemand) this.#demand.request();
  }

  /** Fails every job and refuses new ones, after the scheduler has thrown. Its state can no longer be trusted. */
  #breakDown(cause: unknown): void {
    this.#isBroken = true;
    this.#refusal = explainSchedulerFault(cause, this.#scheduler.history.toString());
    this.#demand.stop();
    if (this.#jobs.isEmpty) log.error(this.#refusal.message);
    this.#jobs.failAll(this.#refusal);
    for (const { id, tasks } of this.#scheduler.state.executors.values()) {
      for (const taskId of tasks.keys()) this.#master.send(id, { kind: 'kill', taskId });
    }
  }

  #carryOut(instruction: Instruction): void {
    switch (instruction.kind) {
      case 'launch':
        return this.#launch(instruction);
      case 'send':
        return this.#master.send(instruction.executorId, instruction.message);
      case 'broadcast':
        return this.#peers.broadcast(instruction.message);
      case 'releaseStage':
        return this.#shipping.releaseStage(instruction.key);
      case 'accumulate':
        return mergeUpdates(instruction.updates, this.#mergeAccumulator).forEach((accumulator) =>
          this.#accumulators.noteChange(instruction, accumulator),
        );
      case 'jobSucceeded':
        return this.#jobs.succeeded(instruction.jobId, instruction.results);
      case 'jobRefused':
        return this.#jobs.refused(instruction.jobId, instruction.reason);
      case 'jobFailed':
        return this.#jobs.failed(instruction.jobId, instruction.failure);
      case 'watch':
        return this.#cleaner.watch(instruction.owner, instruction.resource);
      case 'wake':
        return this.#wakeAt(instruction.time);
      case 'report':
        return this.#emit(instruction.event);
    }
  }

  #launch({ executorId, stage, task }: Extract<Instruction, { kind: 'launch' }>): void {
    try {
      this.#peers.inform(executorId);
      this.#shipping.shipStage(executorId, stage);
      this.#master.send(executorId, { kind: 'launch', task });
    } catch (error) {
      this.#failUnsentTask(executorId, task.taskId, error);
    }
  }

  #failUnsentTask(executorId: ExecutorId, taskId: number, error: unknown): void {
    const outcome = { kind: 'error', error: toTaskError(error), retry: false } as const;
    this.#handle({
      kind: 'message',
      executorId,
      message: { kind: 'taskEnded', taskId, outcome, metrics: emptyTaskMetrics() },
    });
  }

  #wakeAt(time: number): void {
    clearTimeout(this.#wakeTimer);
    // A scheduler that is woken early asks again.
    const delayMs = clamp(time - Date.now(), 0, LONGEST_TIMER_MS);
    this.#wakeTimer = setTimeout(() => this.#handle({ kind: 'woke' }), delayMs).unref();
  }

  #emit(event: StatusEvent): void {
    if (ENDINGS.has(event.kind)) this.#accumulators.flush();
    logTrouble(event);
    if (event.kind === 'jobEnded') this.#cleaner.collectSoon();
    try {
      this.#listener(event);
    } catch (error) {
      log.error(`The status of the application missed a ${event.kind} event`, { error });
    }
  }
}
