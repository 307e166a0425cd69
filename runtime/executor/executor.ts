import type { SharedBlob } from '../closure/packed.ts';
import { collectGarbage } from '../common/collect-garbage.ts';
import type { DriverMessage, ExecutorId, ExecutorMessage, ExecutorUsage, StageAttempt } from '../protocol/messages.ts';
import type { Answer } from '../protocol/questions.ts';
import { heartbeatPeriodMs, killTimeout, periodicGcInterval } from '../settings/executor-settings.ts';
import type { Conf } from '../settings/setting.ts';
import { CacheStore } from './blocks/cache-store.ts';
import type { BlockFetcher } from './blocks/fetch.ts';
import { MapOutputStore } from './blocks/map-output-store.ts';
import { discardFilesAtOnce, type Scratch } from './blocks/scratch.ts';
import type { AssignedTask } from './threads/task-thread.ts';
import type { TaskEnding, TaskServices } from './threads/thread-messages.ts';
import type { ThreadPool } from './threads/thread-pool.ts';

/** Garbage is collected once this share of the cache's room has been let go. */
const UNCOLLECTED_SHARE = 0.2;

export interface ExecutorOptions {
  id: ExecutorId;
  conf: Conf;
  pool: ThreadPool;
  scratch: Scratch;
  /** Fetches blocks from the other executors. It is absent for the executor inside the driver's process. */
  peers?: BlockFetcher;
  report: (message: ExecutorMessage) => void;
  onScratchUsed?: () => void;
  onThreadStuck: () => void;
}

/** Runs a driver's tasks and keeps their blocks. It knows nothing of how its messages travel. */
export class Executor {
  readonly cache: CacheStore;
  readonly mapOutputs: MapOutputStore;
  readonly #options: ExecutorOptions;
  readonly #stages = new Map<number, StageAttempt>();
  readonly #blobs = new Map<number, Uint8Array>();
  /** The tasks' questions that the driver has yet to answer. */
  readonly #questions = new Map<number, (answer: Answer) => void>();
  readonly #heartbeat: NodeJS.Timeout;
  #questionsAsked = 0;
  #diskHasFilled = false;
  #blobBytes = 0;
  #uncollectedBytes = 0;

  constructor(options: ExecutorOptions) {
    const { id, conf, pool, scratch, report } = options;
    this.#options = options;
    this.mapOutputs = new MapOutputStore(scratch);
    this.cache = new CacheStore({
      capacityBytes: pool.budget.cacheBytes,
      scratch,
      report,
      onFreed: (bytes) => this.#noteFreed(bytes),
    });
    pool.serve({
      setup: { executorId: id, conf, scratchFolders: scratch.folders, taskBytes: pool.budget.taskBytes },
      services: this.#taskServices(),
      killTimeoutMs: killTimeout.read(conf),
      taskEnded: (ended) => this.#taskEnded(ended),
      taskAbandoned: (taskId) => void scratch.removeTaskFiles(taskId),
      threadStuck: options.onThreadStuck,
    });
    this.#heartbeat = setInterval(() => report({ kind: 'heartbeat', usage: this.usage() }), heartbeatPeriodMs(conf));
    this.#heartbeat.unref();
  }

  receive(message: DriverMessage): void {
    const { pool } = this.#options;
    switch (message.kind) {
      case 'blob':
        return this.#addBlob(message.blob);
      case 'stage':
        return this.#addStage(message.stage);
      case 'launch':
        return pool.launch({ task: message.task, stage: this.#stages.get(message.task.stageKey)! });
      case 'kill':
        return pool.kill(message.taskId);
      case 'answer':
        this.#questions.get(message.questionId)?.(message.answer);
        return void this.#questions.delete(message.questionId);
      case 'releaseStage':
        this.#stages.delete(message.key);
        return pool.notifyAll(message);
      case 'releaseShuffle':
        this.mapOutputs.release(message.shuffleId);
        // A deleted file keeps its space for as long as a thread has it open.
        return this.#diskHasFilled ? pool.tellAll(message) : pool.notifyAll(message);
      case 'releaseCache':
        return this.cache.release(message.nodeId);
      case 'dropCached':
        return void this.cache.releaseBlock(message);
      case 'releaseBlob':
        pool.notifyAll(message);
        return this.#releaseBlob(message.blobId);
      case 'peers':
      case 'decommission':
        // These are for the service around an executor that has peers.
        return;
    }
  }

  usage(): ExecutorUsage {
    return {
      residentBytes: process.memoryUsage.rss(),
      cacheMemoryBytes: this.cache.memoryBytes,
      diskBytes: this.cache.diskBytes + this.mapOutputs.diskBytes,
      gcMs: this.#options.pool.gcMs,
    };
  }

  /** Resolves to false if a thread could not be ended. */
  async stop(): Promise<boolean> {
    const ended = await this.#options.pool.stop();
    clearInterval(this.#heartbeat);
    return ended;
  }

  #taskServices(): TaskServices {
    const { peers, onScratchUsed } = this.#options;
    const unreachable = (id: ExecutorId): Promise<never> => Promise.reject(new Error(`executor ${id} is gone`));
    return {
      blob: (id) => {
        const bytes = this.#blobs.get(id);
        if (!bytes) throw new Error(`Broadcast ${id} is not on this executor: it was used after it was destroyed.`);
        return bytes;
      },
      findCached: (taskId, id) => this.cache.get(id, taskId),
      reserveCache: (taskId, nodeId, bytes) => this.cache.reserve(taskId, nodeId, bytes),
      storeCached: (stored) => this.cache.put(stored),
      dropCached: (id) => this.cache.drop(id),
      fetchShuffle: (from, request) => peers?.fetchShuffle(from, request) ?? unreachable(from),
      fetchCache: (from, request) => peers?.fetchCache(from, request) ?? unreachable(from),
      askDriver: (question) =>
        new Promise((resolve) => {
          const questionId = this.#questionsAsked++;
          this.#questions.set(questionId, resolve);
          this.#options.report({ kind: 'question', questionId, question });
        }),
      reportLateError: (error, task) => this.#options.report({ kind: 'lateError', error, task }),
      useScratch: () => onScratchUsed?.(),
    };
  }

  #addStage(stage: StageAttempt): void {
    this.#stages.set(stage.key, stage);
    const { output, nodes } = stage.plan;
    if (output.kind === 'shuffle') this.mapOutputs.expect(output.shuffle.id);
    if (output.kind === 'shuffle' || nodes.some((node) => node.storage?.useDisk)) this.#options.onScratchUsed?.();
  }

  #taskEnded({ task, stage, outcome, metrics }: AssignedTask & TaskEnding): void {
    const { output } = stage.plan;
    if (outcome.kind === 'success' && outcome.mapOutput && output.kind === 'shuffle') {
      this.mapOutputs.add({ shuffleId: output.shuffle.id, map: task.partition, output: outcome.mapOutput });
    }
    if (outcome.kind === 'error' && outcome.shortOf === 'disk') {
      this.#diskHasFilled = true;
      discardFilesAtOnce();
    }
    this.cache.endTask(task.taskId);
    this.#options.report({ kind: 'taskEnded', taskId: task.taskId, outcome, metrics });
  }

  #addBlob({ id, bytes }: SharedBlob): void {
    if (this.#blobs.has(id)) return;
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
    shared.set(bytes);
    this.#blobs.set(id, shared);
    this.#blobBytes += shared.length;
    this.cache.setOtherBytes(this.#blobBytes);
  }

  #releaseBlob(id: number): void {
    const length = this.#blobs.get(id)?.length ?? 0;
    this.#blobs.delete(id);
    this.#blobBytes -= length;
    this.cache.setOtherBytes(this.#blobBytes);
    this.#noteFreed(length);
  }

  /**
   * Makes every thread collect garbage once enough shared memory has been let go. Such memory is freed only when every
   * thread that saw it has collected, and it does not count towards their own collections.
   */
  #noteFreed(bytes: number): void {
    const { conf, peers, pool } = this.#options;
    this.#uncollectedBytes += bytes;
    if (this.#uncollectedBytes < pool.budget.cacheBytes * UNCOLLECTED_SHARE) return;
    this.#uncollectedBytes = 0;
    pool.tellAll({ kind: 'collectGarbage' });
    const isInDriver = peers === undefined;
    if (!isInDriver || periodicGcInterval.read(conf) > 0) setImmediate(collectGarbage).unref();
  }
}
