// Rewrites the idioms in a user's function that V8 runs slowly. The new text does the same things in the same order.
import type { AnyNode, Function as FunctionSyntax } from 'acorn';
import { helperName } from '../../closure/source/hidden-names.ts';
import type { Rewritten } from '../../closure/worker/load.ts';
import { parseAnyFunction } from '../optimizer/function-facts.ts';
import { assignedInTurn, declaredInTurn, HINT_OF_ASSIGNMENTS } from './assignments.ts';
import { type HelperCall, helperCallFor, HINT_OF_CALLS } from './calls.ts';
import { HINT_OF_LOOPS, unrolled } from './loops.ts';
import { type Piece, type Replacement, RewrittenText } from './rewritten-text.ts';
import { partsToSearch, type SearchedPart } from './searched-parts.ts';

const HINTS = [HINT_OF_CALLS, HINT_OF_LOOPS, HINT_OF_ASSIGNMENTS];

/** Gives nothing if the function has none of the idioms. */
export function rewriteIdioms(source: string): Rewritten | undefined {
  // Most functions stop here, and then no parser is loaded.
  if (!HINTS.some((hint) => hint.test(source))) return undefined;
  const fn = parseAnyFunction(source);
  if (!fn || handlesItself(fn, source)) return undefined;
  const finder = new IdiomFinder(source);
  finder.visit({ node: fn.body, isQuoted: false });
  if (finder.replacements.length === 0) return undefined;
  const rewritten = new RewrittenText(source, finder.replacements);
  return { text: rewritten.text, helpers: finder.helpers, originalOffset: (at) => rewritten.originalOffset(at) };
}

class IdiomFinder {
  readonly replacements: Replacement[] = [];
  readonly helpers: object[] = [];
  readonly #source: string;

  constructor(source: string) {
    this.#source = source;
  }

  visit(part: SearchedPart): void {
    const { node, isQuoted } = part;
    const { start, end } = node;
    const pieces = plainerFormOf(node);
    if (pieces) this.replacements.push({ start, end, pieces });
    const call = isQuoted ? undefined : helperCallFor(node, this.#source);
    if (call) this.replacements.push({ start, end, pieces: this.#piecesOf(call), place: call.place });
    for (const inner of partsToSearch(part)) this.visit(inner);
  }

  #piecesOf({ helper, operands }: HelperCall): Piece[] {
    const name = helperName(this.helpers.push(helper) - 1);
    // The space keeps the name apart from a keyword, as in `return[...new Set(items)]`.
    return [` ${name}(`, ...operands.flatMap((operand) => ['(', operand, '), ']), ')'];
  }
}

function plainerFormOf(node: AnyNode): Piece[] | undefined {
  switch (node.type) {
    case 'ForStatement':
      return unrolled(node);
    case 'ExpressionStatement':
      return assignedInTurn(node);
    case 'VariableDeclarator':
      return declaredInTurn(node);
    default:
      return undefined;
  }
}

/** Whether a function uses its own name other than to call itself, and so may read its own text. */
function handlesItself({ id }: FunctionSyntax, source: string): boolean {
  if (!id) return false;
  const words = source.slice(id.end).matchAll(/([\p{ID_Continue}$]+)(\s*\()?/gu);
  return [...words].some(([, word, call]) => word === id.name && call === undefined);
}
