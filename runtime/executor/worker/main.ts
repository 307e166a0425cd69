// The entry point of a task thread.
import { PerformanceObserver } from 'node:perf_hooks';
import { parentPort, workerData } from 'node:worker_threads';
import { forgetBlob } from '../../closure/worker/load.ts';
import { collectGarbage } from '../../common/collect-garbage.ts';
import { hasThreadExitHooks, runThreadExitHooks } from '../../engine/host/thread-exit.ts';
import { metricsAsNumbers } from '../../plan/task-metrics.ts';
import type { TaskLaunch } from '../../protocol/messages.ts';
import { maxBytesInFlight, varyTaskMemory } from '../../settings/executor-settings.ts';
import { MapOutputReader } from '../blocks/map-output-reader.ts';
import { Scratch } from '../blocks/scratch.ts';
import { BatchCursor } from '../threads/batch-cursor.ts';
import {
  type TaskEnding,
  type ThreadData,
  type ThreadSetup,
  type ToThread,
  transferable,
} from '../threads/thread-messages.ts';
import { writeOutputDirectly } from './direct-output.ts';
import { routeStrayErrors } from './stray-errors.ts';
import { setV8Flags } from './v8-flags.ts';
import { MainThread } from './main-thread.ts';
import { runTask, type ThreadStage } from './run-task.ts';
import { type ThreadResources, ThreadTaskHost } from './thread-task-host.ts';

const REPORT_EVERY_MS = 2;
const STACK_FRAMES = 40;

const { cursorCells, gcMicroseconds } = workerData as ThreadData;
const main = new MainThread(parentPort!);
const stages = new Map<number, ThreadStage>();
let resources: ThreadResources;
let current: ThreadTaskHost | undefined;

function receive(message: ToThread): void {
  switch (message.kind) {
    case 'setup':
      resources = createResources(message.setup);
      return;
    case 'stage':
      return void stages.set(message.stage.key, { attempt: message.stage });
    case 'run':
      return void runBatch(message.tasks);
    case 'kill':
      if (current?.launch.taskId === message.taskId) current.abort();
      return;
    case 'answer':
      return main.settle(message);
    case 'releaseStage':
      return void stages.delete(message.key);
    case 'releaseShuffle':
      return resources.mapOutputs.forget(message.shuffleId);
    case 'releaseBlob':
      return forgetBlob(message.blobId);
    case 'collectGarbage':
      return collectGarbage();
    case 'runExitHooks':
      return void runThreadExitHooks().then(() => main.post({ kind: 'ranExitHooks' }));
  }
}

function createResources({ executorId, conf, scratchFolders, taskBytes }: ThreadSetup): ThreadResources {
  const scratch = new Scratch(scratchFolders);
  return {
    executorId,
    conf,
    main,
    scratch,
    mapOutputs: new MapOutputReader(scratch),
    cursor: new BatchCursor(cursorCells),
    taskBytes,
    varyTaskMemory: varyTaskMemory.read(conf),
    maxBytesInFlight: Math.min(maxBytesInFlight.read(conf), taskBytes / 8),
  };
}

async function runBatch(tasks: TaskLaunch[]): Promise<void> {
  setV8Flags();
  const stage = stages.get(tasks[0].stageKey)!;
  let endings: TaskEnding[] = [];
  let unreportedMs = 0;
  for (let place = 0; place < tasks.length;) {
    const host = new ThreadTaskHost(resources, stage.attempt, tasks[place], place);
    current = host;
    endings.push({ outcome: await runTask(host, stage), metrics: host.metrics });
    current = undefined;
    unreportedMs += host.metrics.runMs;
    // The next task is claimed before reporting, because once all are reported the cursor belongs to the next batch.
    place = resources.cursor.claimNext();
    if (place < tasks.length && unreportedMs < REPORT_EVERY_MS) continue;
    report(endings);
    endings = [];
    unreportedMs = 0;
  }
}

function report(endings: TaskEnding[]): void {
  const outcomes = endings.map(({ outcome }) => outcome);
  const metrics = metricsAsNumbers(endings.map((ending) => ending.metrics));
  const results = outcomes.flatMap((outcome) => (outcome.kind === 'success' && outcome.result) || []);
  main.post({ kind: 'ended', outcomes, metrics, hasExitHooks: hasThreadExitHooks() }, transferable(results));
}

function countGarbageCollection(): void {
  new PerformanceObserver((list) => {
    const pausedMs = list.getEntries().reduce((sum, entry) => sum + entry.duration, 0);
    Atomics.add(gcMicroseconds, 0, BigInt(Math.round(pausedMs * 1000)));
  }).observe({ type: 'gc' });
}

// An error from deep inside a package must still reach the user's own frames.
Error.stackTraceLimit = Math.max(Error.stackTraceLimit, STACK_FRAMES);
routeStrayErrors(main, () => current);
writeOutputDirectly();
countGarbageCollection();
parentPort!.on('message', (messages: ToThread[]) => messages.forEach(receive));
