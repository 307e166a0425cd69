import { adoptClasses } from '../../closure/load.ts';
import { StageRunner } from '../../engine/run-task.ts';
import { CorruptFrameError } from '../../records/errors.ts';
import type { Frame } from '../../records/frames.ts';
import type { StageAttempt, TaskOutcome } from '../protocol.ts';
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
    const { classes, plan, maxResultBytes } = stage.attempt;
    await adoptClasses(classes, (id) => host.blob(id));
    stage.runner ??= new StageRunner(plan, { conf: scope.thread.conf, maxResultBytes });
    const { result, accumulators } = await stage.runner.run(scope.launch.inputs, host);
    if (scope.failure) scope.throwIfFailed();
    scope.metrics.resultBytes = result?.reduce((sum, frame) => sum + frame.length, 0) ?? 0;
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

/** Posting a view would send the whole of the buffer behind it. */
function standAlone(frame: Frame): Frame {
  return frame.length === frame.buffer.byteLength ? frame : new Uint8Array(frame);
}
