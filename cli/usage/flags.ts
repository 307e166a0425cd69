import { InvalidArgumentError, Option } from 'commander';
import type { Parser } from '../../runtime/settings/setting.ts';

/** Lets a flag be read as a setting is. */
export function parsedBy<T>(parse: Parser<T>): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(`Expected ${(error as Error).message}.`);
    }
  };
}

/** For a flag that may be given many times. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** For a flag that may be given many times, each with one value or a comma-separated list. */
export function listed(text: string, earlier: string[] = []): string[] {
  const values = text.split(',').map((value) => value.trim());
  return [...earlier, ...values.filter((value) => value !== '')];
}

/** For a flag that may be given many times, as `name=value`. The value may hold further `=` signs. */
export function assignments(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const sign = text.indexOf('=');
  const name = text.slice(0, Math.max(sign, 0)).trim();
  if (name === '') throw new InvalidArgumentError('Expected name=value.');
  return { ...earlier, [name]: text.slice(sign + 1) };
}

export function confFlag(): Option {
  return new Option('-c, --conf <name=value>', 'a setting; repeat the flag for more').argParser(assignments);
}

export function masterFlag(): Option {
  return new Option('--master <master>', 'local[THREADS] or local-cluster[EXECUTORS,CORES,MiB] (default: local[*])');
}

/** The closing section of a command's help. */
export function examples(...lines: string[]): string {
  return `\n${lines.length === 1 ? 'Example' : 'Examples'}:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}
