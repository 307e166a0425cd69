// Checks the scheduler's instructions against each other: whatever starts ends once, and nothing counts twice.
import assert from 'node:assert/strict';
import type { Instruction } from '../../../runtime/scheduler/instructions.ts';
import type { StatusEvent } from '../../../runtime/status/events.ts';

export class Ledger {
  readonly #open = new Set<string>();
  readonly #shippedStages = new Set<number>();
  readonly #releasedStages = new Set<number>();
  readonly #accumulated = new Set<string>();
  readonly #leaving = new Set<string>();
  /** For each running task, its stage and partition; and for those, the task that may commit. */
  readonly #workOf = new Map<number, string>();
  readonly #committers = new Map<string, number>();

  record(instruction: Instruction): void {
    if (instruction.kind === 'report') {
      this.#recordStatus(instruction.event);
    } else if (instruction.kind === 'launch') {
      assert.ok(!this.#releasedStages.has(instruction.stage.key), 'a released stage launches nothing');
      assert.ok(!this.#leaving.has(instruction.executorId), 'an executor that is leaving gets no task');
      this.#shippedStages.add(instruction.stage.key);
    } else if (instruction.kind === 'releaseStage') {
      addOnce(this.#releasedStages, instruction.key);
    } else if (instruction.kind === 'accumulate') {
      addOnce(this.#accumulated, new TextDecoder().decode(instruction.updates[0]));
    } else if (instruction.kind === 'jobSucceeded' || instruction.kind === 'jobFailed') {
      this.#close(`job ${instruction.jobId}`);
    } else if (
      instruction.kind === 'send' &&
      instruction.message.kind === 'commitAnswer' &&
      instruction.message.granted
    ) {
      this.#recordCommit(instruction.message.taskId);
    }
  }

  checkBalanced(): void {
    assert.deepEqual([...this.#open], []);
    for (const key of this.#shippedStages) assert.ok(this.#releasedStages.has(key), 'every stage attempt is released');
  }

  #recordStatus(event: StatusEvent): void {
    switch (event.kind) {
      case 'jobStarted':
        return addOnce(this.#open, `job ${event.jobId}`);
      case 'stageStarted':
        return addOnce(this.#open, `stage ${event.stage.id}`);
      case 'stageEnded':
        return this.#close(`stage ${event.stageId}`);
      case 'taskStarted':
        this.#workOf.set(event.task.taskId, `${event.task.stageId}/${event.task.partition}`);
        return addOnce(this.#open, `task ${event.task.taskId}`);
      case 'taskEnded':
        return this.#close(`task ${event.task.taskId}`);
      case 'executorDecommissioning':
      case 'executorRemoved':
        this.#leaving.add(event.executorId);
    }
  }

  #recordCommit(taskId: number): void {
    const work = this.#workOf.get(taskId)!;
    const previous = this.#committers.get(work) ?? taskId;
    assert.ok(previous === taskId || !this.#open.has(`task ${previous}`), 'one task of a partition commits at a time');
    this.#committers.set(work, taskId);
  }

  #close(name: string): void {
    assert.ok(this.#open.delete(name), `${name} ends once`);
  }
}

function addOnce<T>(set: Set<T>, item: T): void {
  assert.ok(!set.has(item), `${item} happens once`);
  set.add(item);
}
