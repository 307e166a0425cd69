import { adoptClasses } from '../../closure/classes.ts';
import { StageRunner } from '../../engine/run-task.ts';
import { CorruptFrameError } from '../../records/errors.ts';
import type { Frame } from '../../records/frames.ts';
import type { StageAttempt, TaskOutcome } from '../protocol.ts';
import { maxResultSize } from '../settings.ts';
import { toTaskError } from '../task-error.ts';
import type { TaskScope } from './task-scope.ts';
import { ThreadTaskHost } from './thread-task-host.ts';

/** A stage attempt as one thread holds it. Its runner is made by its first task, which bears any failure. */
export interface ThreadStage {
  attempt: StageAttempt;
  runner?: StageRunner;
}

/** Runs one task, and tidies up after it. It never rejects. */
export async function runTask(scope: TaskScope, stage: ThreadStage): Promise<TaskOutcome> {
  const started = performance.now();
  const host = new ThreadTaskHost(scope, stage.attempt);
  try {
    if (!stage.runner) {
      await adoptClasses(stage.attempt.classes);
      stage.runner = new StageRunner(stage.attempt.plan);
    }
    const { result, accumulators } = await stage.runner.run(scope.launch.inputs, host);
    if (scope.failure) scope.throwIfFailed();
    if (result) checkResultSize(scope, result);
    return {
      kind: 'success',
      result: result?.map(standAlone),
      mapOutput: host.finishMapOutput(),
      accumulators: accumulators.map(standAlone),
    };
  } catch (error) {
    host.discardMapOutput();
    return scope.killed ? { kind: 'killed' } : (scope.failure ?? outcomeOfError(error, host));
  } finally {
    scope.end();
    scope.metrics.runMs = performance.now() - started;
  }
}

function outcomeOfError(error: unknown, host: ThreadTaskHost): TaskOutcome {
  if (error instanceof CorruptFrameError && host.lastShuffleRead !== undefined) {
    return { kind: 'fetchFailed', shuffleId: host.lastShuffleRead, message: error.message };
  }
  const retry = (error as { retry?: unknown } | null | undefined)?.retry !== false;
  return { kind: 'error', error: toTaskError(error), retry };
}

function checkResultSize({ metrics, thread }: TaskScope, result: Frame[]): void {
  metrics.resultBytes = result.reduce((sum, frame) => sum + frame.length, 0);
  if (thread.maxResultBytes === 0 || metrics.resultBytes <= thread.maxResultBytes) return;
  const message =
    `One task's result is ${metrics.resultBytes} bytes, over ${maxResultSize.name} (${thread.maxResultBytes} bytes). ` +
    'Save the rows to files, take fewer, or raise the setting.';
  throw Object.assign(new Error(message), { retry: false });
}

/** Posting a view would send the whole of the buffer behind it. */
function standAlone(frame: Frame): Frame {
  return frame.length === frame.buffer.byteLength ? frame : new Uint8Array(frame);
}
