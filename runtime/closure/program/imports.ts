// Finds where an import leads: to another of the program's modules, or to something that a thread can load itself.
import { realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import type { Reference } from '../graph.ts';
import { compileModule, pathInViteSpecifier } from '../insides.ts';
import { fileOf, packageFolderOf, RUNTIME_FOLDER } from '../origin/scripts.ts';
import { memberPath } from './expressions.ts';
import type { Import, Member, ProgramModule, Variable } from './model.ts';
import { knownModules, moduleAt, PROBE, variableIn } from './modules.ts';
import { pathsIn } from './top-level.ts';

export type Source =
  | { readonly kind: 'module'; readonly module: ProgramModule }
  | { readonly kind: 'package'; readonly reference: Reference; readonly folder: string }
  | { readonly kind: 'built-in'; readonly reference: Reference }
  | { readonly kind: 'json'; readonly file: string };

const HIBANA: Source = {
  kind: 'built-in',
  reference: { from: 'hibana', module: `index${extname(import.meta.url)}`, path: [] },
};
/** Imports that lead round in a circle are given up after this many hops. */
const LONGEST_WAY = 32;

const sources = new Map<string, Source>();
const resolvers = new Map<string, (specifier: string) => string>();

/** Resolves as `import` does in this folder, through the program's own loader if it has one. */
function resolverIn(folder: string): (specifier: string) => string {
  if (!resolvers.has(folder)) {
    const source = 'export const resolve = (specifier) => import.meta.resolve(specifier);';
    const probe = compileModule(source, join(folder, PROBE), 'module') as { resolve: (specifier: string) => string };
    resolvers.set(folder, (specifier) => fileOf(probe.resolve(specifier)) ?? '');
  }
  return resolvers.get(folder) as (specifier: string) => string;
}

function firstFile(candidates: (() => string)[]): string | undefined {
  for (const candidate of candidates) {
    try {
      const file = candidate();
      if (statSync(file).isFile()) return realpathSync(file);
    } catch {
      // The next one may exist.
    }
  }
  return undefined;
}

function fileFor({ file }: ProgramModule, { specifier, style }: Import): string | undefined {
  if (style === 'vite') {
    const path = pathInViteSpecifier(specifier);
    return firstFile([() => join(process.cwd(), path), () => path, () => resolverIn(dirname(file))(path)]);
  }
  if (style !== 'import') return firstFile([() => createRequire(file).resolve(specifier)]);
  const forms = ['', '.js', '/index.js'].map((ending) => specifier + ending);
  return firstFile(
    [dirname(file), process.cwd()].flatMap((folder) => forms.map((form) => () => resolverIn(folder)(form))),
  );
}

function stem(path: string): string {
  return path.replaceAll('\\', '/').replace(/(\/index)?(\.[cm]?[jt]sx?)?$/, '');
}

/** A loader may accept a path without its extension, or an alias for a folder. */
function moduleLike(importer: ProgramModule, specifier: string): ProgramModule | undefined {
  if (specifier.startsWith('.')) {
    const wanted = stem(resolve(dirname(importer.file), specifier));
    return knownModules().find(({ file }) => stem(file) === wanted);
  }
  const ending = `/${stem(specifier).replace(/^([@~#][^/]*)?\//, '')}`;
  const found = knownModules().filter(({ file }) => stem(file).endsWith(ending));
  return found.length === 1 ? found[0] : undefined;
}

function findSource(importer: ProgramModule, imported: Import): Source | undefined {
  const { specifier, style } = imported;
  if (isBuiltin(specifier))
    return { kind: 'built-in', reference: { from: 'node', module: specifier.replace(/^node:/, ''), path: [] } };
  if (specifier === 'hibana') return HIBANA;
  const file = fileFor(importer, imported);
  if (file?.startsWith(RUNTIME_FOLDER)) return HIBANA;
  if (file?.endsWith('.json')) return { kind: 'json', file };
  const module = file ? moduleAt(file) : moduleLike(importer, specifier);
  if (module) return { kind: 'module', module };
  const folder = file && packageFolderOf(file);
  if (!folder) return undefined;
  return {
    kind: 'package',
    folder,
    reference: { from: style === 'import' || style === 'vite' ? 'esm' : 'commonjs', module: file, path: [] },
  };
}

export function sourceOfImport(importer: ProgramModule, imported: Import): Source | undefined {
  const key = `${importer.script.id} ${imported.style} ${imported.specifier}`;
  const source = sources.get(key) ?? findSource(importer, imported);
  if (source) sources.set(key, source);
  return source;
}

export function sourceOfVariable({ module, imported }: Variable): Source | undefined {
  return imported && sourceOfImport(module, imported);
}

export function importedModules(module: ProgramModule): ProgramModule[] {
  return module.imports.flatMap((imported) => {
    const source = sourceOfImport(module, imported);
    return source?.kind === 'module' ? [source.module] : [];
  });
}

/** A name that a module does not export itself is taken to come through `export *`. */
export function exportOf(start: ProgramModule, name: string): Variable | undefined {
  const searched = new Set([start]);
  for (const module of searched) {
    const variable = module.exports.get(name);
    if (variable || name === '' || name === 'default') return variable;
    for (const imported of importedModules(module)) searched.add(imported);
  }
  return undefined;
}

function behindImport({ variable, path }: Member): Member | undefined {
  const source = sourceOfVariable(variable);
  if (source?.kind !== 'module') return undefined;
  const full = [...(variable.imported?.path ?? []), ...path];
  const exported = full.length > 0 ? exportOf(source.module, full[0]) : undefined;
  if (exported) return { variable: exported, path: full.slice(1) };
  const whole = exportOf(source.module, '');
  return whole && { variable: whole, path: full[0] === 'default' ? full.slice(1) : full };
}

function behindAlias({
  variable: { module, name, declaration, assignments, isLocal },
  path,
}: Member): Member | undefined {
  if (!declaration || isLocal || assignments.length > 0) return undefined;
  const { base, path: way } = memberPath(declaration.value);
  const within = declaration.pattern ? pathsIn(declaration.pattern).find(([bound]) => bound === name)?.[1] : [];
  if (base.type !== 'Identifier' || !within) return undefined;
  const full = [...way, ...within, ...path];
  const variable = base.name === 'exports' ? module.exports.get(full.shift() ?? '') : variableIn(module, base.name);
  return variable && { variable, path: full };
}

/** Follows imports of the program's modules, and other names for the same thing, to where the value comes from. */
export function originOf(start: Member): Member {
  let member = start;
  for (let hops = 0; hops < LONGEST_WAY; hops++) {
    const next = behindImport(member) ?? behindAlias(member);
    if (!next) break;
    member = next;
  }
  return member;
}

/** The folder of the package that the member belongs to. */
export function packageOf(member: Member): string | undefined {
  const source = sourceOfVariable(originOf(member).variable);
  return source?.kind === 'package' ? source.folder : undefined;
}
