import { log } from '../../common/log.ts';
import type { Conf } from '../../settings/setting.ts';
import type { EventOf, StatusEvent } from '../model/events.ts';
import { LineEncoder } from './encoder.ts';
import type { LogFile } from './log-file.ts';

const FLUSH_AFTER_MS = 500;
const FLUSH_REWRITE_AFTER_MS = 15_000;
const RETRY_AFTER_MS = 5000;
/**
 * Lines are turned into bytes in chunks of this size, so that the strings die young and cost the garbage collector
 * little.
 */
const CHUNK_CHARACTERS = 2 ** 14;
const MOST_WAITING_BYTES = 64 * 2 ** 20;

/** Writes an application's events to its log, a batch at a time. Whatever goes wrong, the application goes on. */
export class EventLog {
  readonly #folder: string;
  readonly #conf: Conf;
  #application: EventOf<'applicationStarted'> | undefined;
  #file: LogFile | undefined;
  readonly #encoder = new LineEncoder();
  #chunks: Buffer[] = [];
  #waitingBytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #flushing: Promise<void> | undefined;
  #isFailing = false;
  #isClosed = false;

  constructor(folder: string, conf: Conf) {
    this.#folder = folder;
    this.#conf = conf;
    process.on('exit', this.#atExit);
  }

  write(event: StatusEvent): void {
    if (this.#isClosed) return;
    this.#encoder.add(event);
    if (this.#encoder.characters > CHUNK_CHARACTERS) this.#sealChunk();
    if (event.kind === 'applicationStarted') {
      this.#application = event;
      void this.#flush();
    }
    this.#flushSoon();
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#stop();
    const hasJustTried = this.#flushing !== undefined;
    await this.#flushing;
    if (!(hasJustTried && this.#isFailing)) await this.#flush();
  }

  /** Writes what is waiting when the process ends through `process.exit` or an uncaught error. */
  readonly #atExit = (): void => {
    this.#file?.appendAtExit(this.#waitingBatch());
  };

  #hasWaitingLines(): boolean {
    return !this.#encoder.isEmpty || this.#chunks.length > 0;
  }

  #stop(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
    process.off('exit', this.#atExit);
  }

  #sealChunk(): void {
    if (this.#encoder.isEmpty) return;
    const chunk = Buffer.from(this.#encoder.take());
    this.#chunks.push(chunk);
    this.#waitingBytes += chunk.length;
    if (this.#waitingBytes <= MOST_WAITING_BYTES) return;
    log.warn(`The event log in ${this.#folder} ends here: too many events were waiting to be written to it.`);
    this.#stop();
    this.#chunks = [];
  }

  #waitingBatch(): Buffer {
    this.#sealChunk();
    // A failed write may have left half a line.
    return Buffer.concat(this.#isFailing ? [Buffer.from('\n'), ...this.#chunks] : this.#chunks);
  }

  #flushSoon(): void {
    if (this.#timer || this.#isClosed) return;
    const flushNow = (): void => {
      this.#timer = undefined;
      void this.#flush();
    };
    const flushAfterMs = this.#file?.isRewritten ? FLUSH_REWRITE_AFTER_MS : FLUSH_AFTER_MS;
    this.#timer = setTimeout(flushNow, this.#isFailing ? RETRY_AFTER_MS : flushAfterMs).unref();
  }

  #flush(): Promise<void> {
    this.#flushing ??= this.#send().finally(() => {
      this.#flushing = undefined;
      if (this.#hasWaitingLines()) this.#flushSoon();
    });
    return this.#flushing;
  }

  async #send(): Promise<void> {
    if (!this.#application || !this.#hasWaitingLines()) return;
    try {
      const { LogFile } = await import('./log-file.ts');
      this.#file ??= new LogFile(this.#folder, this.#conf, this.#application);
      const batch = this.#waitingBatch();
      const chunksSent = this.#chunks.length;
      await this.#file.append(batch);
      for (const chunk of this.#chunks.splice(0, chunksSent)) this.#waitingBytes -= chunk.length;
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) {
        log.warn(
          `The event log cannot be written, and the application goes on without it. ${(error as Error).message}`,
        );
      }
      this.#isFailing = true;
    }
  }
}
