// TypeScript to JavaScript, one file at a time, with no type check.
import type * as Esbuild from 'esbuild';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname } from 'node:path';
import { decodeText } from '../files/decode-text.ts';
import { tsconfigIn } from './tsconfig.ts';

let loaded: typeof Esbuild | undefined;

export function esbuild(): typeof Esbuild {
  if (loaded) return loaded;
  // Without this, esbuild starts a thread for its synchronous calls, which takes longer than a few files do.
  const before = process.env.ESBUILD_WORKER_THREADS;
  process.env.ESBUILD_WORKER_THREADS = '0';
  loaded = createRequire(import.meta.url)('esbuild') as typeof Esbuild;
  if (before === undefined) delete process.env.ESBUILD_WORKER_THREADS;
  else process.env.ESBUILD_WORKER_THREADS = before;
  return loaded;
}

export const TARGET = `node${process.versions.node}`;

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/i.test(file);
}

export function formatOf(file: string): 'commonjs' | 'module' {
  return file.endsWith('.cts') ? 'commonjs' : 'module';
}

const soundConfigs = new Set<string>();

/** Throws for a malformed tsconfig, of which get-tsconfig would silently read only a part. */
function checkSyntax(file: string, text: string): void {
  if (soundConfigs.has(file)) return;
  try {
    JSON.parse(text);
  } catch {
    checkJsonWithComments(file, text);
  }
  soundConfigs.add(file);
}

function checkJsonWithComments(file: string, text: string): void {
  try {
    esbuild().transformSync('', { tsconfigRaw: text });
  } catch (error) {
    const { location } = (error as Partial<Esbuild.TransformFailure>).errors?.[0] ?? {};
    if (location) location.file = file;
    throw syntaxErrorFrom(error);
  }
}

/** What the nearest tsconfig.json says, in the form that esbuild takes. */
export function compilerOptionsIn(folder: string): Esbuild.TsconfigRaw['compilerOptions'] {
  const tsconfig = tsconfigIn(folder);
  for (const [file, text] of tsconfig?.texts ?? []) checkSyntax(file, text);
  return tsconfig?.compilerOptions;
}

/** What esbuild found wrong, as `file:line:column: problem` and the line itself. */
export function syntaxErrorFrom(error: unknown): unknown {
  const [first] = (error as Partial<Esbuild.TransformFailure>).errors ?? [];
  if (!first?.location) return error;
  const { file, line, column, lineText } = first.location;
  const syntaxError = new SyntaxError(
    `${file}:${line}:${column + 1}: ${first.text}\n  ${lineText.trim().slice(0, 200)}`,
  );
  syntaxError.stack = `SyntaxError: ${syntaxError.message}`;
  return syntaxError;
}

export function transpile(file: string): string {
  try {
    const { code } = esbuild().transformSync(decodeText(readFileSync(file), file), {
      loader: extname(file) === '.tsx' ? 'tsx' : 'ts',
      format: formatOf(file) === 'commonjs' ? 'cjs' : undefined,
      platform: 'node',
      target: TARGET,
      charset: 'utf8',
      sourcefile: file,
      sourcemap: 'inline',
      sourcesContent: false,
      // The tsconfig decides how decorators and class fields work.
      tsconfigRaw: { compilerOptions: compilerOptionsIn(dirname(file)) },
    });
    return code;
  } catch (error) {
    throw syntaxErrorFrom(error);
  }
}
