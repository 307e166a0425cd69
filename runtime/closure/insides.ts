// What this folder knows of the insides of Node, of loaders and of compilers. None of it is a public interface, so look
// here first when one of them is upgraded. test/closure/loaders.test.ts runs each case on every Node that is installed.
import Module, { createRequire } from 'node:module';
import { promisify } from 'node:util';

// Node.

interface CompilableModule extends Module {
  _compile(source: string, file: string, format?: 'module' | 'commonjs'): void;
}

/** Runs `source` as the module at `file`, past any hook on `require`. */
export function compileModule(source: string, file: string, format: 'module' | 'commonjs'): unknown {
  const module = new Module(file) as CompilableModule;
  module.filename = file;
  module.paths = createRequire(file).resolve.paths('a-package') ?? [];
  module._compile(source, file, format);
  return module.exports;
}

/** The JavaScript that `require` would run for this file, after any loader. Nothing is run. */
export function compiledTextOf(file: string): string | undefined {
  const { extensions } = createRequire(file) as unknown as {
    extensions: Record<string, (module: Module, file: string) => void>;
  };
  let text: string | undefined;
  const module = Object.assign(new Module(file), { filename: file, _compile: (source: string) => (text = source) });
  (extensions[file.slice(file.lastIndexOf('.'))] ?? extensions['.js'])(module, file);
  return text;
}

/** A list that grows with each of Node's own parts that is loaded. */
export function loadedInternals(): readonly string[] {
  return (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
}

export function builtInModuleIn(entry: string): string {
  return entry.replace('NativeModule ', '');
}

/** The native functions behind `node:fs` or `spawnSync`. Node looks them up at each call, whoever imported what. */
export function nativeFunctions(name: 'fs' | 'spawn_sync'): Record<string, unknown> {
  return (process as unknown as { binding(name: string): Record<string, unknown> }).binding(name);
}

/** What a function that Node made was made from. `variable` reads the function's captures. */
export function makingOf(
  fn: object,
  url: string | undefined,
  variable: (name: string) => unknown,
): { promisified: unknown } | { requireFrom: string } | undefined {
  if (url === 'node:internal/util' && Reflect.get(fn, promisify.custom) === fn && variable('original')) {
    return { promisified: variable('original') };
  }
  const { filename } = (variable('mod') ?? {}) as { filename?: string };
  return url === 'node:internal/modules/helpers' && filename ? { requireFrom: filename } : undefined;
}

// Vite, and so vitest.

export const VITE = {
  import: '__vite_ssr_import__',
  dynamicImport: '__vite_ssr_dynamic_import__',
  importMeta: '__vite_ssr_import_meta__',
  exportName: '__vite_ssr_exportName__',
  exports: '__vite_ssr_exports__',
  /** The module of a compiler's helper, which exists only inside Vite. */
  helper: /\/helpers\/(?:esm\/)?(decorate\w*)\.js$/,
  /** The variable that holds an imported module. */
  namespace: /^__vi(te_ssr)?_import_\d+__$/,
  /** The same, where it stands before a member in a chain of captures. */
  namespaceInChain: / → __vi\w+__\./g,
};

/** Vite rewrites a specifier that it resolves into a path, from the file system's root or from the project's. */
export function pathInViteSpecifier(specifier: string): string {
  return specifier.replace(/^\/@fs\//, '/').replace(/\?v=\w+$/, '');
}

// The helpers of tsc, esbuild and oxc.

export const HELPERS = {
  /** An async function becomes `helper(this, arguments, …, function* () {})`, whatever it uses. */
  async: /^(__awaiter|__async)$/,
  /** For older targets, `#field` becomes a weak collection that these read and write. */
  privateField: /^(__classPrivateField|__private[A-Z])/,
  /** These replace themselves with a better version on their first call. */
  selfReplacing: /^_|^ownKeys$/,
  /** These wrap what `require` gives. */
  interop: /^(__toESM|__importDefault|__importStar|_interop\w+)$/,
  /** `__export(exports, { name: () => variable })`. */
  export: /^__export$/,
  /** `__publicField(owner, name, value)`. */
  field: /^(__publicField|_defineProperty)$/,
  /** These apply decorators. Under Vite the helper is a module, known by its path. */
  decorate: /^__decorate(Class)?$|\/decorate\.js$/,
  /** These apply the standard decorators of one member or class. The first is esbuild's, and the second is tsc's. */
  decorateElement: /^__decorateElement$/,
  esDecorate: /^__esDecorate$/,
};

/** The flags with which esbuild tells `__decorateElement` what is decorated. */
export const ESBUILD_ELEMENT = {
  kinds: ['class', 'method', 'getter', 'setter', 'accessor', 'field'],
  kindMask: 7,
  static: 8,
  private: 16,
} as const;

// Packages.

/** Zod 4 gives a class its methods when it first makes an instance, so a copy of one may find its class empty. */
export function needsItsConstructor(instance: object): boolean {
  return Object.hasOwn(instance, '_zod') && !(instance instanceof Error);
}
