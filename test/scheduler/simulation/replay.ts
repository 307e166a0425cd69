// Feeds the history in a scheduler's fault report to a new scheduler, and checks its invariants after every event.
// A history that is whole gives the same run. One that has lost its start is replayed from the executors and jobs that
// it still lists: tasks that it does not mention succeed, and the others are matched by the partition that they compute.
import type { PlanNode } from '../../../runtime/plan/node.ts';
import { emptyTaskMetrics } from '../../../runtime/plan/task-metrics.ts';
import type { JobSubmission, SchedulerEvent } from '../../../runtime/scheduler/model/events.ts';
import {
  HISTORY_FORMAT,
  type HistoryHeader,
  type RecordedEvent,
  type RecordedJob,
  type RecordedWork,
} from '../../../runtime/scheduler/history.ts';
import type { Instruction } from '../../../runtime/scheduler/model/instructions.ts';
import { Shuffle } from '../../../runtime/scheduler/model/dataset.ts';
import type { Task } from '../../../runtime/scheduler/model/task.ts';
import { Scheduler } from '../../../runtime/scheduler/scheduler.ts';
import { checkInvariants } from '../support/invariants.ts';

/** `report` is any text that holds the history, such as an error's message. Gives the scheduler's instructions. */
export function replay(report: string): Instruction[] {
  const lines = report.split('\n').map((line) => line.trim());
  const start = lines.findIndex((line) => line.startsWith(`{"format":"${HISTORY_FORMAT}"`));
  if (start < 0) throw new Error('The text holds no history of a scheduler.');
  const header: HistoryHeader = JSON.parse(lines[start]);
  const events = lines.slice(start + 1).flatMap((line) => (line.startsWith('{"time":') ? [JSON.parse(line)] : []));
  return new Replay(header, events).run();
}

const nameOf = ({ shuffle, job, partition }: RecordedWork) => `${shuffle}/${job}/${partition}`;

function nameOfTask({ work: { stage, partition } }: Task) {
  if (stage.output instanceof Shuffle) return nameOf({ shuffle: stage.output.id, partition });
  return nameOf({ job: [...stage.jobs][0]?.id, partition });
}

class Replay {
  readonly #scheduler: Scheduler;
  readonly #events: RecordedEvent[];
  readonly #isWhole: boolean;
  readonly #mentioned: Set<string>;
  readonly #instructions: Instruction[] = [];
  /** The scheduler tells series apart by identity. */
  readonly #series: object[] = [];

  constructor({ options, forgotten }: HistoryHeader, events: RecordedEvent[]) {
    this.#scheduler = new Scheduler({ ...options, pools: new Map(options.pools as never) });
    this.#events = events;
    this.#isWhole = forgotten === 0;
    this.#mentioned = new Set(events.flatMap(({ work }) => (work ? [nameOf(work)] : [])));
  }

  run() {
    for (const { time, event, work } of this.#events) {
      if (event.kind === 'jobSubmitted') this.#handle({ kind: event.kind, job: this.#jobOf(event.job) }, time);
      else if (event.kind !== 'message' || !work || this.#isWhole) this.#handle(event, time);
      else this.#handleForWork(event.message, nameOf(work), time);
    }
    return this.#instructions;
  }

  #handle(event: SchedulerEvent, time: number) {
    this.#instructions.push(...this.#scheduler.handle(event, time));
    checkInvariants(this.#scheduler.state);
  }

  #handleForWork(message, name: string, time: number) {
    for (;;) {
      const running = [...this.#scheduler.state.executors.values()].flatMap(({ tasks }) => [...tasks.values()]);
      const task = running.find((one) => nameOfTask(one) === name);
      if (task) return this.#handleAs(task, message, time);
      const unmentioned = running.find((one) => !this.#mentioned.has(nameOfTask(one)));
      if (!unmentioned) return;
      const mapOutput = { executorId: '', taskId: 0, bytes: 0, checksum: 0 };
      const outcome = { kind: 'success', mapOutput, accumulators: [] };
      this.#handleAs(unmentioned, { kind: 'taskEnded', outcome, metrics: emptyTaskMetrics() }, time);
    }
  }

  #handleAs({ id: taskId, executor }: Task, recorded, time: number) {
    const message = structuredClone(recorded);
    Object.assign(message.block ?? message, { taskId });
    Object.assign(message.outcome?.mapOutput ?? {}, { taskId, executorId: executor.id });
    this.#handle({ kind: 'message', executorId: executor.id, message }, time);
  }

  #jobOf({ nodes, series, ...job }: RecordedJob): JobSubmission {
    const seriesOf = (number?: number) => (number === undefined ? undefined : (this.#series[number] ??= {}));
    const built = new Map<number, PlanNode>();
    for (const { operator: kind, basedOn, ...node } of nodes) {
      const operator = { kind } as PlanNode['operator'];
      built.set(node.id, { ...node, callSite: 'replay', operator, basedOn: seriesOf(basedOn), dependencies: [] });
    }
    for (const { id, numPartitions, dependencies } of nodes) {
      const partitioner = { kind: 'hash', numPartitions } as const;
      built.get(id)!.dependencies = dependencies.map((dependency) => {
        const parent = built.get(dependency.parent)!;
        if ('mapping' in dependency) return { kind: 'narrow', parent, mapping: dependency.mapping };
        return { kind: 'shuffle', parent, shuffle: { id: dependency.shuffle, partitioner } };
      });
    }
    const node = built.get(nodes[0].id)!;
    return { ...job, node, series: seriesOf(series), action: { kind: 'count' }, callSite: 'replay' };
  }
}
