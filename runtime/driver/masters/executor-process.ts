import type { ChildProcess } from 'node:child_process';
import type { LocalProcessSetup } from '../../executor/service/local-process.ts';
import { inheritedOptions } from '../../executor/threads/inherited-options.ts';
import { describeExit } from '../../protocol/exit-causes.ts';
import type { ExecutorId, ExecutorLoss } from '../../protocol/messages.ts';
import type { LocalClusterShape } from './master-url.ts';

const ENTRY_POINT = new URL('../../executor/service/local-process.js', import.meta.url);

/** One `local-cluster` executor's process. It never keeps this one alive, and exits when this one has. */
export class ExecutorProcess {
  /** Resolves once the process listens. It never settles if the process ends first. */
  readonly address: Promise<string>;
  readonly exited: Promise<ExecutorLoss>;
  readonly #child: ChildProcess;

  constructor(id: ExecutorId, { cores, memoryMiB }: LocalClusterShape) {
    // Loading the module takes 4 ms, which a job on threads need not pay.
    const { fork } = process.getBuiltinModule('node:child_process');
    const child = fork(ENTRY_POINT, [id, String(cores), String(memoryMiB)], {
      execArgv: inheritedOptions(process.execArgv),
      stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
    });
    this.#child = child;
    this.address = new Promise((resolve) =>
      child.once('message', ({ address }: { address: string }) => resolve(address)),
    );
    this.exited = new Promise((resolve) => {
      child.once('exit', (code, signal) => resolve(describeExit({ code, signal })));
      child.on('error', ({ message }) =>
        resolve({ message: `Its process failed: ${message}`, causedByApplication: false }),
      );
    });
    child.unref();
    child.channel?.unref();
  }

  /** Sends the process its set-up, which holds a private key, over a channel that no other process can see. */
  setUp(setup: LocalProcessSetup): void {
    // If it is dead already, `exited` says why.
    this.#child.send(setup, () => {});
  }

  /** Resumes the process if it was stopped, since a frozen one cannot notice that its driver has gone. */
  wake(): void {
    this.#child.kill('SIGCONT');
  }

  async kill(): Promise<void> {
    this.#child.ref();
    this.#child.kill('SIGKILL');
    await this.exited;
  }
}
