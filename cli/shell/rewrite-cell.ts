// A cell runs as the body of an async function, so that it may await. What it declares must outlive it, and may be
// declared again: so each declaration becomes an assignment to a variable of the session. No line moves.
import { type AnyNode, type ImportDeclaration, parse } from 'acorn';
import { declaredNames } from '../../runtime/closure/source/syntax.ts';

export interface Cell {
  readonly declares: string[];
  /** An async arrow function. If the cell ends in an expression, it gives `{ value }`. */
  readonly source: string;
}

function importAsAssignment(node: ImportDeclaration, code: string): string {
  const attributes = node.attributes.map(({ start, end }) => code.slice(start, end)).join();
  const module = `await import(${node.source.raw}${attributes && `, { with: { ${attributes} } }`})`;
  const assignments = node.specifiers.map((specifier) => {
    if (specifier.type === 'ImportNamespaceSpecifier') return `${specifier.local.name} = ${module};`;
    const key =
      specifier.type === 'ImportSpecifier' ? code.slice(specifier.imported.start, specifier.imported.end) : 'default';
    return `({ ${key}: ${specifier.local.name} } = ${module});`;
  });
  return assignments.join(' ') || `${module};`;
}

function hoisterOf({ start }: AnyNode): string {
  return `define$${start}`;
}

function rewriteStatement(node: AnyNode, code: string, isLast: boolean): string {
  const text = ({ start, end }: AnyNode): string => code.slice(start, end);
  switch (node.type) {
    case 'ImportDeclaration':
      return importAsAssignment(node, code);
    case 'VariableDeclaration': {
      if (node.kind.endsWith('using')) return text(node);
      const assignments = node.declarations.map((one) => (one.init ? text(one) : `${text(one)} = undefined`));
      return `void (${assignments.join(', ')});`;
    }
    case 'ClassDeclaration':
      return `${node.id?.name} = ${text(node)};`;
    case 'FunctionDeclaration': {
      if (!node.id) return '';
      // The function loses its own name, so that a recursive call goes to whatever the name means by then.
      const anonymous = code.slice(node.start, node.id.start) + code.slice(node.id.end, node.end);
      return `function ${hoisterOf(node)}() { ${node.id.name} = ${anonymous} }`;
    }
    case 'ExpressionStatement':
      return isLast ? `return { value: (${text(node.expression)}) };` : text(node);
    default:
      return node.type.startsWith('Export') ? '' : text(node);
  }
}

/** Drops the `export` from a declaration, since pasted code often has one. */
function withoutExport(node: AnyNode): AnyNode {
  const declaration = 'declaration' in node ? node.declaration : undefined;
  return declaration && declaredNames(declaration).length > 0 ? declaration : node;
}

function countLines(text: string): number {
  return text.split('\n').length;
}

/** Rewrites a cell. `code` must begin with an empty line, which the wrapper takes. */
export function rewriteCell(code: string): Cell {
  const { body } = parse(code, { ecmaVersion: 'latest', sourceType: 'module' });
  const statements = body.map(withoutExport);
  let rewritten = '';
  let copied = 0;
  body.forEach(({ start, end }, index) => {
    const replacement = rewriteStatement(statements[index], code, index === body.length - 1);
    const lostLines = countLines(code.slice(start, end)) - countLines(replacement);
    rewritten += code.slice(copied, start) + replacement + '\n'.repeat(Math.max(0, lostLines));
    copied = end;
  });

  const functions = statements.filter((node) => node.type === 'FunctionDeclaration');
  const hoisting = functions.map((node) => `${hoisterOf(node)}();`).join(' ');
  const declares = statements.flatMap((node) =>
    node.type === 'ImportDeclaration' ? node.specifiers.map(({ local }) => local.name) : declaredNames(node),
  );
  return { declares, source: `async () => { 'use strict'; ${hoisting}${rewritten}${code.slice(copied)}\n}` };
}
