// Gives waiting work to free cores.
import type { Attempt } from '../model/attempt.ts';
import type { ExecutorState } from '../model/executor-state.ts';
import type { Work } from '../model/stage.ts';
import type { State } from '../model/state.ts';
import { failStage } from './jobs.ts';
import { launchTask } from './tasks.ts';

/** How many brief tasks an executor may have for each core, so that it never waits for the next. */
const TASKS_AHEAD = 32;

/**
 * Offers work to the executors that may have room. Only those whose state has changed are looked at, so the cost of a
 * task does not grow with their number.
 */
export function dispatch(state: State): void {
  const offers = state.offers === 'all' ? emptiestFirst(state) : state.offers;
  state.offers = [];
  // Executors take one task each in turn, which spreads a small stage over all of them.
  for (let next = 0; next < offers.length && state.pools.hasWaitingWork; next++) {
    const executor = offers[next];
    if (executor.decommissioning) continue;
    const accepted = executor.freeCores > 0 ? offerCore(state, executor) : offerPlaceInLine(state, executor);
    if (accepted) offers.push(executor);
  }
}

function emptiestFirst(state: State): ExecutorState[] {
  return [...state.executors.values()].sort((a, b) => b.freeCores - a.freeCores);
}

function offerCore(state: State, executor: ExecutorState): boolean {
  for (const attempt of state.pools.inOrder()) {
    const work = attempt.queue.take(executor, isPatient(state, attempt));
    if (work) return start(state, executor, work);
    attempt.patientUntil ??= state.now + state.options.localityWaitMs;
    if (attempt.patientUntil > state.now) state.wakeBy(attempt.patientUntil);
  }
  return false;
}

/**
 * Queues one more brief task on an executor whose cores are busy. It does not do so near a stage's end, where a task in
 * line behind a slow one would hold the stage up.
 */
function offerPlaceInLine(state: State, executor: ExecutorState): boolean {
  if (executor.tasks.size >= executor.cores * TASKS_AHEAD) return false;
  const [attempt] = state.pools.inOrder();
  if (!attempt.hasBriefTasks || attempt.queue.size <= state.cores * TASKS_AHEAD) return false;
  const work = attempt.queue.take(executor, true);
  return work !== undefined && start(state, executor, work);
}

function isPatient(state: State, attempt: Attempt): boolean {
  return state.now < (attempt.patientUntil ?? state.now + state.options.localityWaitMs);
}

function start(state: State, executor: ExecutorState, work: Work): true {
  const { stage, partition } = work;
  const attempt = stage.attempt!;
  const trace = stage.graph.trace(partition);
  // Two tasks that computed one cached partition would do the work twice, and might not agree on its rows.
  const rivalWrite = trace.writes
    .map((storedOutput) => storedOutput.dataset.writes.get(storedOutput.partition))
    .find((write) => write && write.writer.work !== work);

  if (trace.lostCheckpoint) {
    const { origin } = trace.lostCheckpoint.dataset;
    failStage(state, stage, { kind: 'checkpointLost', partition, origin }, 'A local checkpoint was lost.');
  } else if (rivalWrite) {
    rivalWrite.waiting.push(work);
  } else {
    launchTask(state, executor, work, trace);
  }
  state.pools.update(attempt);
  return true;
}
