import { totalmem } from 'node:os';
import { log } from '../../common/log.ts';
import { ScratchCleanup } from '../../common/scratch-cleanup.ts';
import { newScratchName, Scratch, scratchFolders } from '../../executor/blocks/scratch.ts';
import { Executor } from '../../executor/executor.ts';
import { defaultLocalMemory, divideMemory } from '../../executor/threads/memory-budget.ts';
import { ThreadPool } from '../../executor/threads/thread-pool.ts';
import type { DriverMessage, ExecutorId } from '../../protocol/messages.ts';
import { executorMemory } from '../../settings/executor-settings.ts';
import type { Conf } from '../../settings/setting.ts';
import { KeepAlive } from './keep-alive.ts';
import type { Master, MasterListener } from './master.ts';

/** Spark's name for the executor inside the driver. */
const EXECUTOR_ID = 'driver';

/** `local[N]`: one executor, whose threads are in this process. */
export class LocalMaster implements Master {
  readonly expectedCores: number;
  readonly maxTaskFailures: number | undefined;
  readonly #executor: Executor;
  readonly #cleanup: ScratchCleanup;
  readonly #keepAlive = new KeepAlive();
  #stopped = false;

  constructor(conf: Conf, listener: MasterListener, url: { threads: number; maxTaskFailures?: number }) {
    const { threads: cores } = url;
    this.expectedCores = cores;
    this.maxTaskFailures = url.maxTaskFailures;
    const budget = divideMemory(executorMemory.read(conf) ?? defaultLocalMemory(machineBytes(), cores), cores);
    // The threads come first, so that they boot while this thread loads the rest.
    const pool = new ThreadPool(budget);
    const scratch = new Scratch(scratchFolders(conf, newScratchName()));
    this.#cleanup = new ScratchCleanup(scratch.folders);
    this.#executor = new Executor({
      id: EXECUTOR_ID,
      conf,
      pool,
      scratch,
      report: (message) => {
        if (!this.#stopped) listener.message(EXECUTOR_ID, message);
      },
      onScratchUsed: () => this.#cleanup.arm(),
      onThreadStuck: () =>
        log.warn('A cancelled task is stuck in a native call. The program cannot exit until that call returns.'),
    });
    queueMicrotask(() => {
      if (this.#stopped) return;
      listener.executorAdded({ id: EXECUTOR_ID, host: 'localhost', cores, cacheCapacityBytes: budget.cacheBytes });
    });
  }

  send(_executorId: ExecutorId, message: DriverMessage): void {
    if (!this.#stopped) this.#executor.receive(message);
  }

  setBusy(busy: boolean): void {
    this.#keepAlive.set(busy);
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#keepAlive.close();
    await this.#executor.stop();
    this.#cleanup.finish();
  }
}

/** The machine's memory, or in a container the container's limit. */
function machineBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}
