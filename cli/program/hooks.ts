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

export const loadSync: LoadHookSync = (url, context, next) => loadOwn(url, context) ?? next(url, context);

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
