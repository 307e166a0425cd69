// Runs what is typed at the shell's prompt or in a notebook's cell.
import { join } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { ApplicationRunner } from '../../runtime/actions/application-runner.ts';
import { compileModule } from '../../runtime/closure/origin/modules.ts';
import * as hibana from '../../runtime/index.ts';
import { installLoader } from '../program/install-loader.ts';
import { type Parsed, parseInput } from './parse-input.ts';
import { rewriteCell } from './rewrite-cell.ts';
import { Variables } from './variables.ts';
import { CONF_VARIABLE, parseHandedOver } from '../../runtime/settings/handed-over.ts';

export type Outcome =
  { kind: 'value'; value: unknown } | { kind: 'nothing' } | { kind: 'error'; error: unknown } | { kind: 'interrupted' };

type CellFunction = () => Promise<{ value: unknown } | undefined>;

/** Input that starts with a dot goes on from the last result. */
const LAST_RESULT = 'lastResult$';
const STARTS_WITH_DOT = /^\s*\.[A-Za-z_$]/;

export class Evaluator {
  readonly variables = new Variables();
  /** The cells' modules. They are kept because Node keeps a source map only for as long as its module. */
  readonly #modules: unknown[] = [];
  readonly #interruptible = createContext({});
  #cellsRun = 0;
  #isUnderscoreTaken = false;
  #parsed?: { text: string; parsed: Parsed };
  #interrupt?: () => void;

  constructor(appName: string) {
    process.setSourceMapsEnabled(true);
    for (const [name, value] of Object.entries(hibana)) this.variables.set(name, value);
    const isNamed = 'spark.app.name' in parseHandedOver(process.env[CONF_VARIABLE]);
    this.variables.set('sc', new hibana.SparkContext(isNamed ? {} : { appName }));
    this.#remember(undefined);
  }

  get isBusy(): boolean {
    return this.#interrupt !== undefined;
  }

  /** Whether the text is a whole statement, needs more lines, or cannot be mended by any. */
  completeness(text: string): 'incomplete' | 'complete' | 'invalid' {
    const parsed = this.#parse(text);
    if ('code' in parsed) return 'complete';
    return parsed.isIncomplete ? 'incomplete' : 'invalid';
  }

  /**
   * Runs the text, and awaits a promise that it ends in. The part before its first await has run when this returns, and
   * only the signal SIGINT can stop that part.
   */
  async evaluate(text: string): Promise<Outcome> {
    const interrupted = new Promise<Outcome>((resolve) => (this.#interrupt = () => resolve({ kind: 'interrupted' })));
    const outcome = await Promise.race([interrupted, this.#run(text)]);
    this.#interrupt = undefined;
    if (outcome.kind === 'value') this.#remember(outcome.value);
    return outcome;
  }

  /** Cancels the running jobs, and stops waiting for the text that is being evaluated. */
  interrupt(): void {
    this.#interrupt?.();
    ApplicationRunner.newest?.cancel('all jobs were cancelled');
  }

  async close(): Promise<void> {
    while (ApplicationRunner.newest) await ApplicationRunner.newest.stop();
  }

  #parse(text: string): Parsed {
    if (this.#parsed?.text !== text) {
      const whole = STARTS_WITH_DOT.test(text) ? LAST_RESULT + text : text;
      this.#parsed = { text, parsed: parseInput(whole, `input-${this.#cellsRun + 1}`) };
    }
    return this.#parsed.parsed;
  }

  async #run(text: string): Promise<Outcome> {
    const parsed = this.#parse(text);
    this.#parsed = undefined;
    this.#cellsRun++;
    if ('error' in parsed) return { kind: 'error', error: parsed.error };
    try {
      this.#interruptible.cell = this.#compile(parsed.code);
      const result = await (runInContext('cell()', this.#interruptible, {
        breakOnSigint: true,
      }) as ReturnType<CellFunction>);
      const value = await result?.value;
      return value === undefined ? { kind: 'nothing' } : { kind: 'value', value };
    } catch (error) {
      if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED')
        return { kind: 'error', error };
      this.interrupt();
      return { kind: 'interrupted' };
    }
  }

  /** Compiles a cell as a module in the working folder, so that its imports are looked for there. */
  #compile(code: string): CellFunction {
    if (/\b(import|require)\b/.test(code)) installLoader();
    const { declares, source } = rewriteCell(code);
    for (const name of declares) this.variables.declare(name);
    this.#isUnderscoreTaken ||= declares.includes('_');

    const { shadows } = this.variables;
    const scope = Object.keys(shadows).length > 0 ? 'with (shadows$)' : '';
    const wrapped = `module.exports = [module, (shadows$) => { ${scope} return ${source} }];`;
    const file = join(process.cwd(), `input-${this.#cellsRun}.js`);
    const [module, open] = compileModule(wrapped, file, 'commonjs') as [unknown, (shadows: object) => CellFunction];
    this.#modules.push(module);
    return open(shadows);
  }

  #remember(value: unknown): void {
    this.variables.set(LAST_RESULT, value);
    if (!this.#isUnderscoreTaken) this.variables.set('_', value);
  }
}
