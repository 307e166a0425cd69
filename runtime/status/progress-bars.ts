import { beforeLogging } from '../common/log.ts';
import { clamp } from '../common/numbers.ts';
import type { StatusEvent } from './model/events.ts';
import { progressLine, stageProgress } from './progress.ts';
import type { StatusStore } from './store/status-store.ts';

export interface Terminal {
  columns: number;
  write(text: string): unknown;
}

const SHOW_AFTER_MS = 1000;
const REDRAW_MS = 200;
const MOST_BARS = 3;
const NARROWEST_LINE = 40;
const ERASE_LINE = '\r\x1b[K';

/**
 * Bars for the stages that last over a second. They share one line and leave the cursor at its start, so that a
 * line that the program prints meanwhile replaces them and is not erased in its turn.
 */
export class ProgressBars {
  readonly #store: StatusStore;
  readonly #terminal: Terminal;
  #timer: NodeJS.Timeout | undefined;
  #isShown = false;

  constructor(store: StatusStore, terminal: Terminal) {
    this.#store = store;
    this.#terminal = terminal;
  }

  /** Starts or erases the bars. Call it after the store has seen the event. */
  observe(event: StatusEvent): void {
    if (event.kind === 'stageStarted') {
      this.#timer ??= setInterval(() => this.#draw(), REDRAW_MS).unref();
    } else if (event.kind === 'jobEnded') {
      // The bars are erased at once, because the program is about to print the job's result.
      this.#erase();
    }
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#erase();
  }

  #draw(): void {
    const running = stageProgress(this.#store);
    if (running.length === 0) return this.stop();
    const columns = (this.#terminal.columns || 80) - 1;
    const room = clamp(Math.floor(columns / NARROWEST_LINE), 1, MOST_BARS);
    const shown = running.filter((stage) => this.#store.now - stage.startedAt > SHOW_AFTER_MS).slice(0, room);
    if (shown.length === 0) return this.#erase();
    const width = Math.floor(columns / shown.length);
    const line = shown.map((stage) => progressLine(stage, width - 1).padEnd(width)).join('');
    this.#terminal.write(`${ERASE_LINE}${line.trimEnd()}\r`);
    this.#isShown = true;
    beforeLogging(() => this.#erase());
  }

  #erase(): void {
    if (!this.#isShown) return;
    this.#terminal.write(ERASE_LINE);
    this.#isShown = false;
    beforeLogging(undefined);
  }
}
