// The prompt: reads statements from a terminal or a pipe, and prints what they give.
import { createInterface, type Interface } from 'node:readline';
import { complete } from './complete.ts';
import type { Evaluator, Outcome } from './evaluator.ts';
import { addToHistory, HISTORY_LINES, readHistory } from './history.ts';
import { LineQueue } from './line-queue.ts';
import { showError, showValue } from './show.ts';

const HELP = `Type TypeScript. sc is the SparkContext, and Hibana's other exports are in scope too.
An action's promise is awaited and shown. _ is the last result, and a line that starts with a dot goes on from it.

  Tab      complete a name
  Ctrl-C   cancel the running job, or drop what you have typed
  Ctrl-D   leave, as .exit does

await sc.uiWebUrl() gives the address of the web UI.`;

export class Shell {
  readonly #evaluator: Evaluator;
  readonly #isTerminal = Boolean(process.stdin.isTTY && process.stdout.isTTY);
  readonly #lines = new LineQueue();
  readonly #reader: Interface;
  #statement: string[] = [];
  #isReading = true;
  #hasFailed = false;

  constructor(evaluator: Evaluator) {
    this.#evaluator = evaluator;
    this.#reader = createInterface({
      input: process.stdin,
      output: this.#isTerminal ? process.stdout : undefined,
      terminal: this.#isTerminal,
      history: this.#isTerminal ? readHistory() : [],
      historySize: HISTORY_LINES,
      crlfDelay: Infinity,
      completer: (line: string) => this.#complete(line),
    });
    this.#reader.on('line', (line) => {
      if (this.#isTerminal) addToHistory(line);
      this.#lines.push(line);
    });
    this.#reader.on('close', () => {
      this.#isReading = false;
      this.#lines.end();
    });
    this.#reader.on('SIGINT', () => this.#interrupt());
    if (this.#isTerminal) process.on('SIGINT', () => this.#interrupt());
    process.on('uncaughtException', (error) => this.#show({ kind: 'error', error }));
  }

  /** Gives the exit code, which for piped input says whether any statement failed. */
  async run(banner: string): Promise<number> {
    if (this.#isTerminal) console.log(banner);
    for (let text = await this.#read(); text !== undefined && text.trim() !== '.exit'; text = await this.#read()) {
      if (text.trim() === '.help') console.log(HELP);
      else if (text.trim()) this.#show(await this.#evaluate(text));
    }
    this.#reader.close();
    return this.#hasFailed && !this.#isTerminal ? 1 : 0;
  }

  /** Reads lines until they make a statement. Nothing at the end of the input. */
  async #read(): Promise<string | undefined> {
    for (;;) {
      if (this.#lines.isEmpty) this.#prompt();
      const line = await this.#lines.next();
      if (line !== undefined) this.#statement.push(line);
      else if (this.#statement.length === 0) return undefined;
      const text = this.#statement.join('\n');
      const isOpen = (): boolean => this.#lines.continues || this.#evaluator.completeness(text) === 'incomplete';
      if (line !== undefined && text.trim() && isOpen()) continue;
      this.#statement = [];
      return text;
    }
  }

  #prompt(): void {
    if (!this.#isTerminal || !this.#isReading) return;
    this.#reader.setPrompt(this.#statement.length > 0 ? '   ...> ' : 'hibana> ');
    this.#reader.prompt(true);
  }

  #evaluate(text: string): Promise<Outcome> {
    // In raw mode Ctrl-C is only a key, which nothing reads while a loop holds the thread.
    const isRaw = this.#isTerminal && this.#isReading;
    if (isRaw) process.stdin.setRawMode(false);
    this.#reader.setPrompt('');
    const outcome = this.#evaluator.evaluate(text);
    if (isRaw) process.stdin.setRawMode(true);
    return outcome;
  }

  #show(outcome: Outcome): void {
    const colors = this.#isTerminal && process.stdout.hasColors();
    if (outcome.kind === 'value') console.log(showValue(outcome.value, colors, process.stdout.columns || undefined));
    if (outcome.kind === 'error') console.error(showError(outcome.error));
    if (outcome.kind === 'interrupted') console.error('Cancelled.');
    this.#hasFailed ||= outcome.kind === 'error' || outcome.kind === 'interrupted';
  }

  #interrupt(): void {
    this.#lines.clear();
    if (this.#evaluator.isBusy) return this.#evaluator.interrupt();
    const wasEmpty = this.#statement.length === 0 && this.#reader.line === '';
    this.#statement = [];
    this.#reader.write(null, { ctrl: true, name: 'e' });
    this.#reader.write(null, { ctrl: true, name: 'u' });
    console.log(wasEmpty ? '\nTo leave, press Ctrl-D or type .exit.' : '');
    this.#prompt();
  }

  #complete(line: string): [string[], string] {
    // A tab at the start of a line is indentation.
    if (line.trim() === '') return [[`${line}  `], line];
    const { matches, prefix } = complete(line, this.#evaluator.variables);
    return [matches, prefix];
  }
}
