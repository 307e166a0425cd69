// Reads what a module's top level declares, imports and exports.
import type {
  AnyNode,
  AssignmentExpression,
  CallExpression,
  Class,
  ExportNamedDeclaration,
  Identifier,
  Pattern,
} from 'acorn';
import { HELPERS, VITE } from '../insides.ts';
import { acorn } from '../on-demand.ts';
import { boundNames, declaredNames, fixedKey, isFunction, propertyKey } from '../source/syntax.ts';
import { dottedName, importIn, returnedBy, stringIn } from './expressions.ts';
import type { Declaration, Import, ProgramModule, Variable } from './model.ts';

const EXPORTED = /^(?:module\.)?exports(?:\.([^.]+))?$/;

/** A directive, or the name of the file that tsx puts first. */
function isPreamble(node: AnyNode): boolean {
  if (node.type !== 'ExpressionStatement') return node.type === 'EmptyStatement';
  const { expression, directive } = node;
  return (
    directive !== undefined ||
    (expression.type === 'AssignmentExpression' && dottedName(expression.left) === '__filename')
  );
}

function bodyOf(node: AnyNode | undefined): AnyNode[] | undefined {
  if (node?.type === 'BlockStatement')
    return node.body.length === 1 && node.body[0].type === 'BlockStatement' ? node.body[0].body : node.body;
  return node && isFunction(node) && 'body' in node ? bodyOf(node.body as AnyNode) : undefined;
}

/** Vite, tsx and jest put a module inside a function, and so does the shell with each input. */
export function parseTopLevel(text: string, isModule: boolean): { statements: AnyNode[]; isCell: boolean } {
  const sourceType = isModule ? 'module' : 'script';
  const { body } = acorn().parse(text, { ecmaVersion: 'latest', sourceType, allowReturnOutsideFunction: true });
  const [only, ...others] = body.filter((node) => !isPreamble(node));
  const wrapper =
    !isModule && others.length === 0 && only?.type === 'ExpressionStatement' ? only.expression : undefined;
  if (wrapper?.type === 'AssignmentExpression' && wrapper.right.type === 'ArrayExpression') {
    const cell = bodyOf(returnedBy(wrapper.right.elements[1] ?? undefined));
    if (cell) return { statements: cell, isCell: true };
  }
  if (wrapper?.type === 'CallExpression') return { statements: bodyOf(wrapper.callee) ?? body, isCell: false };
  const [entry] = wrapper?.type === 'ObjectExpression' ? wrapper.properties : [];
  return { statements: bodyOf(entry?.type === 'Property' ? entry.value : wrapper) ?? body, isCell: false };
}

export function newVariable(module: ProgramModule, name: string, facts: Partial<Variable> = {}): Variable {
  return { module, name, assignments: [], ...facts };
}

/** Each name that a pattern binds, with the members that lead to it. A name that is bound in another way has none. */
export function pathsIn(pattern: Pattern, path: string[] = []): [string, string[] | undefined][] {
  if (pattern.type === 'Identifier') return [[pattern.name, path]];
  if (pattern.type !== 'ObjectPattern') return boundNames(pattern).map((name) => [name, undefined]);
  return pattern.properties.flatMap((entry) => {
    const key = propertyKey(entry);
    if (key !== undefined && entry.type === 'Property') return pathsIn(entry.value, [...path, key]);
    return boundNames(entry.type === 'Property' ? entry.value : entry).map((name): [string, undefined] => [
      name,
      undefined,
    ]);
  });
}

function nameIn(node: AnyNode): string {
  return node.type === 'Identifier' ? node.name : (stringIn(node) ?? '');
}

/** The `get` of a property descriptor. */
function getterIn(descriptor: AnyNode | undefined): AnyNode | undefined {
  const entries = descriptor?.type === 'ObjectExpression' ? descriptor.properties : [];
  const getter = entries.find((entry) => propertyKey(entry) === 'get');
  return getter?.type === 'Property' ? getter.value : undefined;
}

export class TopLevelReader {
  /** The assignments that were taken for declarations. */
  readonly declaring = new Set<AnyNode>();
  readonly #module: ProgramModule;

  constructor(module: ProgramModule) {
    this.#module = module;
    for (const statement of module.statements) this.#statement(statement);
  }

  #variable(name: string): Variable {
    const { variables } = this.#module;
    if (!variables.has(name)) variables.set(name, newVariable(this.#module, name));
    return variables.get(name) as Variable;
  }

  #statement(node: AnyNode): void {
    switch (node.type) {
      case 'ImportDeclaration': {
        const imported = this.#import({ specifier: nameIn(node.source), style: 'import', path: [] });
        for (const one of node.specifiers) {
          const path =
            one.type === 'ImportSpecifier'
              ? [nameIn(one.imported)]
              : one.type === 'ImportDefaultSpecifier'
                ? ['default']
                : [];
          this.#bindImport(imported, this.#variable(one.local.name), path);
        }
        return;
      }
      case 'ExportAllDeclaration': {
        const imported = this.#import({ specifier: nameIn(node.source), style: 'import', path: [], variables: [] });
        if (node.exported) this.#bindImport(imported, this.#export(nameIn(node.exported)), []);
        return;
      }
      case 'ExportNamedDeclaration':
        return this.#namedExports(node);
      case 'ExportDefaultDeclaration': {
        const [name] = declaredNames(node.declaration);
        if (name) this.#statement(node.declaration);
        return name
          ? void this.#module.exports.set('default', this.#variable(name))
          : this.#exportValue('default', node.declaration);
      }
      case 'VariableDeclaration':
        for (const { id, init } of node.declarations) {
          for (const name of boundNames(id)) this.#variable(name);
          if (init) this.#declare(id, init);
        }
        return;
      case 'FunctionDeclaration':
        // The shell declares each function with an assignment, inside another function that it calls first.
        if (this.#module.isCell) return node.body.body.forEach((inner) => this.#statement(inner));
        return node.id ? this.#declare(node.id, node) : undefined;
      case 'ClassDeclaration':
        return node.id ? this.#declare(node.id, node) : undefined;
      case 'ExpressionStatement':
        return this.#expression(node.expression);
    }
  }

  #namedExports({ declaration, specifiers, source }: ExportNamedDeclaration): void {
    const { exports } = this.#module;
    if (declaration) this.#statement(declaration);
    for (const name of declaredNames(declaration)) exports.set(name, this.#variable(name));
    const imported = source && this.#import({ specifier: nameIn(source), style: 'import', path: [], variables: [] });
    for (const { local, exported } of specifiers) {
      if (imported) this.#bindImport(imported, this.#export(nameIn(exported)), [nameIn(local)]);
      else exports.set(nameIn(exported), this.#variable(nameIn(local)));
    }
  }

  #expression(node: AnyNode): void {
    const imported = importIn(node);
    if (imported) this.#import(imported);
    else if (node.type === 'SequenceExpression') node.expressions.forEach((one) => this.#expression(one));
    else if (node.type === 'UnaryExpression' && node.operator === 'void') this.#expression(node.argument);
    else if (node.type === 'AssignmentExpression' && node.operator === '=') this.#assignment(node);
    else if (node.type === 'CallExpression') this.#call(node);
  }

  /** The first assignment to a variable without a value counts as its declaration. The shell declares no other way. */
  #assignment(node: AssignmentExpression): void {
    const { left, right } = node;
    const exported = left.type === 'MemberExpression' ? EXPORTED.exec(dottedName(left) ?? '') : undefined;
    if (exported) {
      let value: AnyNode = right;
      while (value.type === 'AssignmentExpression') value = value.right;
      const isPlaceholder = value.type === 'UnaryExpression' && value.operator === 'void';
      if (!isPlaceholder && !this.#module.exports.has(exported[1] ?? '')) this.#exportValue(exported[1] ?? '', right);
      this.declaring.add(node);
    } else if (left.type === 'MemberExpression') {
      if (left.object.type === 'Identifier') this.#staticField(left.object.name, fixedKey(left), right);
    } else {
      const isNew = (name: string): boolean => !this.#variable(name).declaration && !this.#variable(name).imported;
      if (!boundNames(left).every(isNew)) return;
      this.#declare(left, right);
      this.declaring.add(node);
    }
  }

  /** The calls with which compilers export and re-export things, and fill in enums. */
  #call({ callee, arguments: args }: CallExpression): void {
    const name = dottedName(callee) ?? '';
    for (const imported of args.map(importIn)) if (imported) this.#import({ ...imported, variables: [] });
    const [first, second, third] = args;
    if (HELPERS.field.test(name) && third) {
      this.#staticField(nameIn(first), stringIn(second), third);
    } else if (name === VITE.exportName) {
      this.#exportValue(nameIn(first), returnedBy(second));
    } else if (HELPERS.export.test(name) && second?.type === 'ObjectExpression') {
      for (const entry of second.properties) {
        if (entry.type === 'Property') this.#exportValue(propertyKey(entry) ?? '', returnedBy(entry.value));
      }
    } else if (name === 'Object.defineProperty' && ['exports', VITE.exports].includes(nameIn(first))) {
      this.#exportValue(nameIn(second), returnedBy(getterIn(third)));
    } else if (isFunction(callee) && first?.type === 'LogicalExpression' && first.left.type === 'Identifier') {
      this.#enum(first.left, first.right, callee);
    }
  }

  /** `(function (Kind) { … })(Kind || (exports.Kind = Kind = {}))`. `created` is what follows the `||`. */
  #enum(name: Identifier, created: AnyNode, fill: AnyNode): void {
    this.#variable(name.name).declaration ??= { value: fill, isEnum: true, names: [name.name] };
    for (let node = created; node.type === 'AssignmentExpression'; node = node.right) {
      this.declaring.add(node);
      const exported = EXPORTED.exec(dottedName(node.left) ?? '')?.[1];
      if (exported) this.#exportValue(exported, name);
    }
  }

  #export(name: string): Variable {
    const variable = this.#variable(name ? `exports.${name}` : 'module.exports');
    this.#module.exports.set(name, variable);
    return variable;
  }

  #exportValue(name: string, value: AnyNode | undefined): void {
    if (!value) return;
    if (name === '' && value.type === 'ObjectExpression') {
      for (const entry of value.properties) {
        if (entry.type === 'Property' && propertyKey(entry))
          this.#exportValue(propertyKey(entry) as string, entry.value);
      }
    } else if (name !== '' || !/^__toCommonJS$/.test(value.type === 'CallExpression' ? nameIn(value.callee) : '')) {
      const variable = this.#export(name);
      const imported = importIn(value);
      if (imported) this.#bindImport(this.#import(imported), variable, []);
      else variable.declaration = { value, names: [variable.name] };
    }
  }

  #declare(pattern: Pattern, init: AnyNode): void {
    let value = init;
    // In `let User = User_1 = class {}`, both names hold the class.
    for (; value.type === 'AssignmentExpression' && pattern.type === 'Identifier'; value = value.right) {
      this.declaring.add(value);
      const alias = value.left.type === 'Identifier' ? this.#variable(value.left.name) : undefined;
      if (alias) alias.declaration ??= { value: pattern, names: [alias.name] };
    }
    const found = importIn(value);
    const imported = found && this.#import(found);
    const names = boundNames(pattern);
    const declaration: Declaration = { pattern: pattern.type === 'Identifier' ? undefined : pattern, value, names };
    for (const [name, path] of pathsIn(pattern)) {
      if (imported && path) this.#bindImport(imported, this.#variable(name), path);
      else this.#variable(name).declaration = declaration;
    }
    if (value.type === 'ClassDeclaration' || value.type === 'ClassExpression') this.#staticFields(names[0], value);
  }

  /**
   * Depending on the compiler, a static field stays as it is, or becomes an assignment in a static block or after the
   * class.
   */
  #staticFields(className: string, { body }: Class): void {
    for (const member of body.body) {
      if (member.type === 'PropertyDefinition' && member.static && member.value) {
        this.#staticField(className, propertyKey(member), member.value);
      }
      for (const statement of member.type === 'StaticBlock' ? member.body : []) {
        const node = statement.type === 'ExpressionStatement' ? statement.expression : undefined;
        if (node?.type !== 'AssignmentExpression' || node.left.type !== 'MemberExpression') continue;
        if (node.left.object.type === 'ThisExpression') this.#staticField(className, fixedKey(node.left), node.right);
      }
    }
  }

  #staticField(className: string, key: string | undefined, value: AnyNode): void {
    const { variables } = this.#module;
    const owner = variables.get(className);
    const name = `${className}.${key}`;
    if (!owner?.declaration?.value.type.startsWith('Class') || !/^\w+$/.test(key ?? '') || variables.has(name)) return;
    const facts = { declaration: { value, names: [name] }, field: { variable: owner, path: [key as string] } };
    variables.set(name, newVariable(this.#module, name, facts));
  }

  #import(imported: Import): Import {
    this.#module.imports.push(imported);
    return imported;
  }

  #bindImport(imported: Import, variable: Variable, path: readonly string[]): void {
    (imported.variables ??= []).push(variable);
    variable.imported = { ...imported, path: [...imported.path, ...path] };
  }
}
