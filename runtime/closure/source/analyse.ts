// Turns a function's text into the text to send, and what must be sent with it.
import type { AnyNode, ClassExpression, Options } from 'acorn';
import { acorn } from '../on-demand.ts';
import { isNativeCode } from '../../common/native-function.ts';
import { RecentMap } from '../../common/recent-map.ts';
import { type ClassAnalysis, prepareClass } from './class-text.ts';
import { type Edit, edited, replace } from './edits.ts';
import { type Findings, FreeNameFinder } from './free-names.ts';
import { sourceOf } from './function-text.ts';
import { DYNAMIC_IMPORT, IMPORT_META, PRIVATE_MARK } from './hidden-names.ts';

export interface Analysis extends Findings {
  readonly kind: 'arrow' | 'function' | 'method' | 'class';
  /** As long as the original, line for line, and for most functions the very same. */
  readonly text: string;
  /** Where in the text V8 says that the function is. */
  readonly anchor: number;
  readonly class?: ClassAnalysis;
}

// The text is a fragment, so what its surroundings would allow must be allowed.
const OPTIONS: Options = {
  ecmaVersion: 'latest',
  allowImportExportEverywhere: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
};

const analyses = new RecentMap<string, Analysis | undefined>(4096);

/** Nothing for native code. */
export function analyse(fn: object): Analysis | undefined {
  const source = sourceOf(fn);
  return analyses.obtain(source, () => {
    if (isNativeCode(fn)) return undefined;
    return analyseExpression(source) ?? analyseMethod(source);
  });
}

/** For the text of a function that this folder has put together. */
export function analyseText(text: string): Analysis | undefined {
  return analyses.obtain(text, () => analyseExpression(text));
}

export function parse(text: string): AnyNode | undefined {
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

function analyseClass(source: string, node: ClassExpression): Analysis {
  const { omitted, edits, ending, anchor, facts } = prepareClass(source, node);
  const { findings } = new FreeNameFinder(node, omitted);
  const text = edited(source, [...edits, ...moduleEdits(findings)]).slice(0, -1) + ending;
  return { ...findings, kind: 'class', text, anchor, class: facts };
}

/** The text with its private names made ordinary ones, for a `this` that holds its members under those. */
export function textWithoutPrivateNames({ kind, text, privateNames }: Analysis): string {
  // A method was parsed inside braces.
  const shift = kind === 'method' ? 1 : 0;
  const marks = privateNames.map(({ start }) =>
    replace({ start: start - shift, end: start - shift + 1 }, PRIVATE_MARK),
  );
  return edited(text, marks);
}

function moduleEdits({ dynamicImports, importMetas }: Findings): Edit[] {
  return [
    ...dynamicImports.map((span) => replace(span, DYNAMIC_IMPORT)),
    ...importMetas.map((span) => replace(span, IMPORT_META)),
  ];
}
