// Turns a function's text into the text to send, and what must be sent with it.
import type { AnyNode, ClassExpression, Function as FunctionSyntax, Options } from 'acorn';
import { acorn } from '../on-demand.ts';
import { RecentMap } from '../recent-map.ts';
import { type Findings, FreeNameFinder, type Span } from './free-names.ts';
import { DYNAMIC_IMPORT, IMPORT_META, PRIVATE_STATICS, SUPERCLASS } from './hidden-names.ts';

export interface Analysis extends Findings {
  readonly kind: 'arrow' | 'function' | 'method' | 'class';
  /** As long as the original, line for line, and for most functions the very same. */
  readonly text: string;
  /** Where in the text V8 says that the function is. */
  readonly anchor: number;
  readonly class?: ClassAnalysis;
}

export interface ClassAnalysis {
  readonly hasSuperclass: boolean;
  readonly hasPrivateState: boolean;
  readonly privateStatics: readonly string[];
  /** The free names in computed keys, which are read when the class is defined. */
  readonly keyNames: ReadonlySet<string>;
  /** The text of each method, getter and setter. */
  readonly methods: ReadonlySet<string>;
  /** The text of each static field's initializer. */
  readonly staticValues: ReadonlySet<string>;
}

interface Edit extends Span {
  readonly text: string;
}

// The text is a fragment, so what its surroundings would allow must be allowed.
const OPTIONS: Options = {
  ecmaVersion: 'latest',
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};

const analyses = new RecentMap<string, Analysis | undefined>(4096);

export function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

/** Nothing for native code. */
export function analyse(fn: object): Analysis | undefined {
  const source = sourceOf(fn);
  return analyses.obtain(source, () => {
    if (source.endsWith('{ [native code] }')) return undefined;
    return analyseExpression(source) ?? analyseMethod(source);
  });
}

function parse(text: string): AnyNode | undefined {
  try {
    const node = acorn().parseExpressionAt(text, 0, OPTIONS);
    return node.end === text.length ? node : undefined;
  } catch {
    return undefined;
  }
}

function analyseExpression(source: string): Analysis | undefined {
  const node = parse(source);
  if (node?.type === 'ClassExpression') return analyseClass(source, node);
  if (node?.type !== 'FunctionExpression' && node?.type !== 'ArrowFunctionExpression') return undefined;
  const { findings } = new FreeNameFinder(node);
  const text = edited(source, moduleEdits(findings));
  if (node.type === 'ArrowFunctionExpression') return { ...findings, kind: 'arrow', text, anchor: 0 };
  return { ...findings, kind: 'function', text, anchor: source.indexOf('(') };
}

function analyseMethod(source: string): Analysis | undefined {
  // A private method's name is no key for an object literal.
  const literal = `{${source.replace(/^((?:async|get|set)?\s*\*?\s*)#/, '$1_')}}`;
  const node = parse(literal);
  const method = node?.type === 'ObjectExpression' ? node.properties[0] : undefined;
  if (method?.type !== 'Property') return undefined;
  const { findings } = new FreeNameFinder(method.value);
  const edits = moduleEdits(findings);
  if (method.computed) edits.push(replace(method.key, '0'));
  return { ...findings, kind: 'method', text: edited(literal, edits).slice(1, -1), anchor: method.value.start - 1 };
}

/**
 * A class is sent as it is now, not as it began: its static initializers are taken out, so that they do not run again,
 * and its superclass is a value, so that a mixin is not applied again.
 */
function analyseClass(source: string, node: ClassExpression): Analysis {
  const members = node.body.body;
  const omitted = new Set<AnyNode>();
  const edits: Edit[] = [];
  const privateStatics: string[] = [];
  const staticValues = new Set<string>();
  const omit = (part: AnyNode, text: string): void => {
    omitted.add(part);
    edits.push(replace(part, text));
  };

  if (node.superClass) omit(node.superClass, SUPERCLASS);
  for (const member of members) {
    if (member.type === 'StaticBlock') omit(member, ';');
    if (member.type !== 'PropertyDefinition' || !member.static) continue;
    if (member.value) staticValues.add(source.slice(member.value.start, member.value.end));
    if (member.key.type !== 'PrivateIdentifier') {
      omit(member, ';');
    } else {
      privateStatics.push(`#${member.key.name}`);
      if (member.value) omit(member.value, '0');
    }
  }
  const { findings } = new FreeNameFinder(node, omitted);
  let text = edited(source, [...edits, ...moduleEdits(findings)]);
  if (privateStatics.length > 0) {
    const fields = privateStatics.map((name) => `this.${name}`).join();
    text = `${text.slice(0, -1)};static{${PRIVATE_STATICS}((values)=>{[${fields}]=values})}}`;
  }

  const keyed = members.filter((member) => member.type !== 'StaticBlock').filter((member) => !omitted.has(member));
  const methods = keyed.filter((member) => member.type === 'MethodDefinition');
  const constructor: FunctionSyntax | undefined = methods.find(({ kind }) => kind === 'constructor')?.value;
  const keys = keyed.filter(({ computed }) => computed).map(({ key }) => new FreeNameFinder(key).findings);
  return {
    ...findings,
    kind: 'class',
    text,
    anchor: constructor?.start ?? 0,
    class: {
      hasSuperclass: Boolean(node.superClass),
      hasPrivateState: keyed.some((member) => !member.static && member.key.type === 'PrivateIdentifier'),
      privateStatics,
      staticValues,
      keyNames: new Set(keys.flatMap(({ free }) => [...free.keys()])),
      methods: new Set(methods.map((method) => methodText(source.slice(method.start, method.end), method.static))),
    },
  };
}

function methodText(definition: string, isStatic: boolean): string {
  return isStatic ? definition.replace(/^static\s*/, '') : definition;
}

function moduleEdits({ dynamicImports, importMetas }: Findings): Edit[] {
  return [
    ...dynamicImports.map((span) => replace(span, DYNAMIC_IMPORT)),
    ...importMetas.map((span) => replace(span, IMPORT_META)),
  ];
}

function replace({ start, end }: Span, text: string): Edit {
  return { start, end, text };
}

function edited(source: string, edits: readonly Edit[]): string {
  return edits.reduce((result, { start, end, text }) => {
    const padding = source.slice(start + text.length, end).replace(/[^\n]/g, ' ');
    return result.slice(0, start) + text + padding + result.slice(end);
  }, source);
}
