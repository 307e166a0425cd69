// The entry point of a task thread.
import { PerformanceObserver } from 'node:perf_hooks';
import { parentPort, workerData } from 'node:worker_threads';
import { forgetBlob } from '../../closure/load.ts';
import { hasThreadExitHooks, runThreadExitHooks } from '../../engine/thread-exit.ts';
import { collectGarbage } from '../blocks/collect-garbage.ts';
import { MapOutputReader } from '../blocks/map-output-reader.ts';
import { Scratch } from '../blocks/scratch.ts';
import type { TaskLaunch } from '../protocol.ts';
import { maxBytesInFlight, varyTaskMemory } from '../settings.ts';
import { type ThreadData, type ThreadSetup, type ToThread, transferable } from '../threads/thread-messages.ts';
import { writeOutputDirectly } from './direct-output.ts';
import { MainThread } from './main-thread.ts';
import { runTask, type ThreadStage } from './run-task.ts';
import { TaskScope, type ThreadResources } from './task-scope.ts';

const { killFlag, gcMicroseconds } = workerData as ThreadData;
const main = new MainThread(parentPort!);
const stages = new Map<number, ThreadStage>();
let resources: ThreadResources;
let current: TaskScope | undefined;

function receive(message: ToThread): void {
  switch (message.kind) {
    case 'setup':
      resources = createResources(message.setup);
      return;
    case 'stage':
      return void stages.set(message.stage.key, { attempt: message.stage });
    case 'run':
      return void run(message.task);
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
    killFlag,
    taskBytes,
    varyTaskMemory: varyTaskMemory.read(conf),
    maxBytesInFlight: Math.min(maxBytesInFlight.read(conf), taskBytes / 8),
  };
}

async function run(task: TaskLaunch): Promise<void> {
  const scope = new TaskScope(resources, task);
  current = scope;
  const outcome = await runTask(scope, stages.get(task.stageKey)!);
  current = undefined;
  const transfer = outcome.kind === 'success' && outcome.result ? transferable(outcome.result) : undefined;
  main.post({ kind: 'ended', outcome, metrics: scope.metrics, hasExitHooks: hasThreadExitHooks() }, transfer);
}

function countGarbageCollection(): void {
  new PerformanceObserver((list) => {
    const pausedMs = list.getEntries().reduce((sum, entry) => sum + entry.duration, 0);
    Atomics.add(gcMicroseconds, 0, BigInt(Math.round(pausedMs * 1000)));
  }).observe({ type: 'gc' });
}

writeOutputDirectly();
countGarbageCollection();
parentPort!.on('message', (messages: ToThread[]) => messages.forEach(receive));
