import { LOG_LEVELS } from '../../runtime/common/log.ts';

export interface LogOutput {
  /** What the program printed. A pod's log has its standard output and error as one. */
  program(text: string): void;
  /** Hibana's own log. */
  notice(line: string): void;
}

/** Prints one run's log exactly once, over any number of connections. */
export class DriverLog {
  readonly #output: LogOutput;
  /**
   * How many lines of the last second were printed. They are skipped, because Kubernetes resumes a log only at a whole
   * second.
   */
  #second: string | undefined;
  #linesInSecond = 0;

  constructor(output: LogOutput) {
    this.#output = output;
  }

  /** The time from which the next connection must start. */
  get resumeFrom(): string | undefined {
    return this.#second;
  }

  /** Copies a log whose lines begin with their time. If the stream is cut, half a line is left for the next one. */
  async copy(chunks: AsyncIterable<string>): Promise<void> {
    let toSkip = this.#linesInSecond;
    let unfinished = '';
    for await (const chunk of chunks) {
      const lines = chunk.split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop()!;
      for (const line of lines) {
        if (toSkip > 0) toSkip--;
        else this.#print(line, '\n');
      }
    }
    if (unfinished !== '' && toSkip === 0) this.#print(unfinished, '');
  }

  #print(line: string, ending: string): void {
    const [stamp, time, zone] = /^(\d{4}-\S{14})(?:\.\d+)?(\S+) /.exec(line) ?? [''];
    // The kubelet's own complaints come with no time.
    if (stamp === '') return this.#output.notice(line);

    const second = time + zone;
    if (this.#second === undefined || second > this.#second) {
      this.#second = second;
      this.#linesInSecond = 0;
    }
    if (second === this.#second) this.#linesInSecond++;

    const text = line.slice(stamp.length);
    const entry = readableEntry(text);
    if (entry) this.#output.notice(entry);
    else this.#output.program(text + ending);
  }
}

/** Turns one of Hibana's own log lines, which are JSON in a pod, into plain text. */
function readableEntry(text: string): string | undefined {
  if (!LOG_LEVELS.some((level) => text.startsWith(`{"level":"${level}","time":"`))) return undefined;
  try {
    const { level, time, msg, ...fields } = JSON.parse(text) as Record<string, string>;
    if (msg === undefined) return undefined;
    const details = Object.keys(fields).length > 0 ? ` ${JSON.stringify(fields)}` : '';
    return `${time} ${level.toUpperCase()} ${msg}${details}`;
  } catch {
    return undefined;
  }
}
