// Node's module hooks. The synchronous pair runs in the program's thread; Node 20 has only the other pair, which it
// runs in a thread of their own.
import { readFileSync } from 'node:fs';
import type { LoadFnOutput, LoadHook, LoadHookContext, LoadHookSync, ResolveHook, ResolveHookSync } from 'node:module';
import { fileURLToPath } from 'node:url';
import { attemptsFor } from './resolution.ts';
import { formatOf, isTypeScript, transpile } from './transpile.ts';

function loadOwn(url: string, { importAttributes, conditions }: LoadHookContext): LoadFnOutput | undefined {
  if (!url.startsWith('file:')) return undefined;
  const file = fileURLToPath(url);
  if (isTypeScript(file)) return { format: formatOf(file), source: transpile(file), shortCircuit: true };
  // TypeScript lets a program import JSON with no `with { type: 'json' }`.
  const isBareJsonImport =
    file.endsWith('.json') && !importAttributes?.type && ![...(conditions ?? [])].includes('require');
  return isBareJsonImport ? { format: 'json', source: readFileSync(file), shortCircuit: true } : undefined;
}

let mainUrl: string | undefined;

/** Makes `import.meta.main` true in this module. Node takes Hibana's own command for the main module. */
export function treatAsMain(url: string): void {
  mainUrl = url;
}

function withMainFlag(loaded: LoadFnOutput): LoadFnOutput {
  if (loaded.format !== 'module' || !loaded.source) return loaded;
  const text = typeof loaded.source === 'string' ? loaded.source : new TextDecoder().decode(loaded.source);
  if (!text.includes('import.meta.main')) return loaded;
  return { ...loaded, source: text.replace(/^(#!.*\r?\n)?/, '$1import.meta.main = true;') };
}

export const loadSync: LoadHookSync = (url, context, next) => {
  const loaded = loadOwn(url, context) ?? next(url, context);
  return url === mainUrl ? withMainFlag(loaded) : loaded;
};

export const load: LoadHook = (url, context, next) => loadOwn(url, context) ?? next(url, context);

export const resolveSync: ResolveHookSync = (written, context, next) => {
  const isRequire = [...context.conditions].includes('require');
  const failures: unknown[] = [];
  for (const { specifier, parentURL } of attemptsFor(written, context.parentURL)) {
    try {
      return next(isRequire && specifier.startsWith('file:') ? fileURLToPath(specifier) : specifier, {
        ...context,
        parentURL,
      });
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
};

export const resolve: ResolveHook = async (written, context, next) => {
  const failures: unknown[] = [];
  for (const { specifier, parentURL } of attemptsFor(written, context.parentURL)) {
    try {
      return await next(specifier, { ...context, parentURL });
    } catch (error) {
      failures.push(error);
    }
  }
  throw failures[0];
};
