import { StageRunner } from '../../engine/run-task.ts';
import type { StageAttempt, TaskOutcome } from '../../protocol/messages.ts';
import type { Frame } from '../../records/codec/frames.ts';
import { CorruptFrameError } from '../../records/errors.ts';
import { errorOutcome, type ThreadTaskHost } from './thread-task-host.ts';

/** A stage attempt as one thread holds it. Its runner is made by its first task, which bears any failure. */
export interface ThreadStage {
  attempt: StageAttempt;
  runner?: StageRunner;
}

/** Runs one task, and tidies up after it. It never rejects. */
export async function runTask(host: ThreadTaskHost, stage: ThreadStage): Promise<TaskOutcome> {
  const started = performance.now();
  try {
    const { classes, plan, maxResultBytes } = stage.attempt;
    stage.runner ??= new StageRunner(plan, { conf: host.thread.conf, maxResultBytes, classes });
    const { result, accumulators } = await stage.runner.run(host.launch.inputs, host);
    if (host.failure) host.throwIfFailed();
    host.metrics.resultBytes = result?.reduce((sum, frame) => sum + frame.length, 0) ?? 0;
    return {
      kind: 'success',
      result: result?.map(standAlone),
      mapOutput: host.finishMapOutput(),
      accumulators: accumulators.map(standAlone),
    };
  } catch (error) {
    host.discardMapOutput();
    return host.killed ? { kind: 'killed' } : (host.failure ?? outcomeOfError(error, host));
  } finally {
    host.end();
    host.metrics.runMs = performance.now() - started;
  }
}

function outcomeOfError(error: unknown, host: ThreadTaskHost): TaskOutcome {
  if (error instanceof CorruptFrameError && host.lastShuffleRead !== undefined) {
    return { kind: 'fetchFailed', shuffleId: host.lastShuffleRead, message: error.message };
  }
  return errorOutcome(error);
}

/** Copies a frame that is a view, since posting it would send the whole of the buffer behind it. */
function standAlone(frame: Frame): Frame {
  return frame.length === frame.buffer.byteLength ? frame : new Uint8Array(frame);
}
