import { type BackOff, backOffMs } from '../../common/back-off.ts';
import { log } from '../../common/log.ts';
import { dialExecutor } from '../../executor/service/executor-rpc.ts';
import type { Hello, ToDriver, ToExecutor } from '../../executor/service/session-messages.ts';
import { emptyTaskMetrics } from '../../plan/task-metrics.ts';
import type { ExecutorId } from '../../protocol/messages.ts';
import { toTaskError } from '../../protocol/task-error.ts';
import type { Identity } from '../../rpc/identity.ts';
import { MessageStream } from '../../rpc/message-stream.ts';

const REDIAL: BackOff = { firstMs: 25, longestMs: 200, growth: 1.1 };

export interface ConnectionOptions {
  id: ExecutorId;
  address: string;
  identity: Identity;
  isTethered?: boolean;
  hello: () => Hello;
  onMessage: (message: ToDriver) => void;
  /** The stream broke after the executor had answered. */
  onBroken: () => void;
}

/** The driver's stream to one executor. It dials until the executor answers, and never again after that. */
export class ExecutorConnection {
  /** How long the executor has been silent. `RemoteExecutors` adds to it at each check. */
  silentMs = 0;
  hasAnswered = false;
  lastDialError: Error | undefined;
  readonly #options: ConnectionOptions;
  #stream: MessageStream<ToExecutor, ToDriver> | undefined;
  #hangUp: (() => void) | undefined;
  #untether: (() => void) | undefined;
  #redials = 0;
  #closed = false;

  constructor(options: ConnectionOptions) {
    this.#options = options;
    this.#dial();
  }

  send(message: ToExecutor): void {
    this.#stream?.send(message);
  }

  close(): void {
    this.#closed = true;
    this.#hangUp?.();
  }

  #dial(): void {
    if (this.#closed) return;
    const { id, address, identity, hello } = this.#options;
    const client = dialExecutor(identity, id, address);
    const call = client.Session();
    this.#hangUp = () => {
      call.cancel();
      client.close();
      this.#untether?.();
    };
    this.#stream = new MessageStream<ToExecutor, ToDriver>(call, {
      activity: () => {
        this.silentMs = 0;
        if (!this.hasAnswered && !this.#closed && this.#options.isTethered) this.#tether();
        this.hasAnswered = true;
      },
      message: (message) => this.#deliver(message),
      unsendable: (message, error) => this.#refuse(message, error),
      closed: (error) => this.#streamClosed(error),
    });
    this.#stream.send(hello());
  }

  /** Opens a second connection, which stays idle. The `Tether` call in executor.proto says why. */
  #tether(): void {
    const { id, address, identity } = this.#options;
    const client = dialExecutor(identity, id, address);
    // The session's own stream tells this side of a loss.
    const call = client.Tether().on('error', () => {});
    this.#untether = () => {
      call.cancel();
      client.close();
    };
  }

  /**
   * Fails a task whose message cannot be serialized. Only its input can cause that, such as a split that holds a
   * function.
   */
  #refuse(message: ToExecutor, error: Error): void {
    if (message.kind !== 'launch') return this.#streamClosed(error);
    const outcome = { kind: 'error', error: toTaskError(error), retry: false } as const;
    this.#deliver({ kind: 'taskEnded', taskId: message.task.taskId, outcome, metrics: emptyTaskMetrics() });
  }

  #deliver(message: ToDriver): void {
    if (!this.#closed) this.#options.onMessage(message);
  }

  #streamClosed(error?: Error): void {
    this.#hangUp?.();
    this.#hangUp = undefined;
    if (this.#closed) return;
    if (this.hasAnswered) {
      log.debug(`The stream to executor ${this.#options.id} closed.`, { error });
      this.#closed = true;
      return this.#options.onBroken();
    }
    this.lastDialError = error;
    setTimeout(() => this.#dial(), backOffMs(REDIAL, this.#redials++)).unref();
  }
}
