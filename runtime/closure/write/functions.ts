// Functions: by name where they are a package's, and otherwise as text and captures.
import { promisify } from 'node:util';
import { isWorker, nameOf, tokenOf } from '../class-table.ts';
import type { Code, FunctionNode, GraphNode } from '../graph.ts';
import { partialParts } from '../library.ts';
import { type Internals, internalsOf, type Location, scopeWith, variablesOf } from '../origin/inspector.ts';
import { functionReference } from '../origin/references.ts';
import { isStrict, scriptOf, scriptWithId } from '../origin/scripts.ts';
import { requireFrom } from '../revivers.ts';
import { type Analysis, analyse, sourceOf } from '../source/analyse.ts';
import { fileInStacks } from '../stack.ts';
import { capturesOnlyPrimitives, type Subject, writeCaptures } from './captures.ts';
import { addedKeys, homeOf, isClassLike, writeClassDetails, writeDefinitionValues } from './class-details.ts';
import { captureOf, CREATE_IN_TASK, into, Refusal, type Trail } from './refusal.ts';
import { callNode, writeProperty, type Writer } from './writer.ts';

export function writeFunction(writer: Writer, fn: object, trail: Trail): GraphNode {
  const parts = partialParts(fn);
  if (parts) return boundNode(writer, { ...parts, receiver: undefined }, trail);
  const token = isWorker() ? tokenOf(fn) : undefined;
  if (token) return { kind: 'class', token };

  // Most lambdas stand alone. Whose they are makes no difference, and finding that out is slow the first time.
  const direct = trail.captured ? undefined : subjectOf(fn, trail);
  if (direct && standsAlone(direct)) return textNode(writer, direct);

  const reference = functionReference(fn);
  if (reference) return { kind: 'reference', reference };
  const subject = direct ?? subjectOf(fn, trail);
  if (!subject || scriptOf(fn)?.owner === 'node') return remadeNode(writer, fn, trail);
  return memberNode(writer, subject) ?? textNode(writer, subject);
}

function subjectOf(fn: object, trail: Trail): Subject | undefined {
  const analysis = analyse(fn);
  if (!analysis) return undefined;
  return { fn, analysis, internals: internalsOf(fn, analysis.free.size > 0), trail };
}

function standsAlone(subject: Subject): boolean {
  const { fn, analysis } = subject;
  const isSimple = analysis.outer.size === 0 && !isClassLike(fn, analysis) && addedKeys(fn, analysis).length === 0;
  return isSimple && capturesOnlyPrimitives(subject);
}

function boundNode(writer: Writer, { fn, receiver, args }: NonNullable<Internals['bound']>, trail: Trail): GraphNode {
  return {
    kind: 'bound',
    fn: writer.slot(fn, trail),
    receiver: writer.slot(receiver, captureOf(trail, undefined, 'its bound this')),
    args: args.map((arg) => writer.slot(arg, trail)),
  };
}

/** A function with no text of the program's, which is made again as it was made. */
function remadeNode(writer: Writer, fn: object, trail: Trail): GraphNode {
  const internals = internalsOf(fn);
  if (internals.bound) return boundNode(writer, internals.bound, trail);
  const url = scriptOf(fn)?.url;
  const variable = (name: string): unknown => scopeWith(name, internals)?.[name];
  if (url === 'node:internal/util' && Reflect.get(fn, promisify.custom) === fn && variable('original')) {
    return callNode(writer, promisify, [variable('original')], trail);
  }
  const { filename } = (variable('mod') ?? {}) as { filename?: string };
  if (url === 'node:internal/modules/helpers' && filename) return callNode(writer, requireFrom, [filename], trail);
  throw new Refusal(
    trail,
    `It uses ${nameOf(fn) || 'a function'}, which is native code or part of Node. ${CREATE_IN_TASK}`,
  );
}

/** A method that uses `super` or a private name works only as its class defines it. */
function memberNode(writer: Writer, { fn, analysis, trail }: Subject): GraphNode | undefined {
  if (analysis.kind === 'class') return undefined;
  const needsClass = analysis.outer.has('super') || analysis.outer.has('private');
  if (!needsClass) return undefined;
  const home = homeOf(
    fn,
    variablesOf(internalsOf(fn)).map(([, value]) => value),
  );
  if (!home) {
    throw new Refusal(
      trail,
      'It uses `super` or a private member of the class around it, apart from that class. ' +
        'Call the method on its object inside a lambda, or copy the value to a local constant first.',
    );
  }
  return { kind: 'member', owner: writer.slot(home.owner, trail), key: writer.slot(home.key, trail) };
}

/** An arrow's `this` is known only where it is a static field of a class. */
function lexicalThisOf({ fn, analysis, trail }: Subject): object | undefined {
  if (analysis.kind !== 'arrow' && analysis.kind !== 'class') return undefined;
  if (analysis.outer.has('arguments')) {
    throw new Refusal(
      trail,
      'It uses the `arguments` of the function around it. Copy what it needs to a local constant.',
    );
  }
  if (!analysis.outer.has('this')) return undefined;
  const candidates = [trail.holder, ...variablesOf(internalsOf(fn)).map(([, value]) => value)];
  const isItsClass = (type: unknown): boolean =>
    typeof type === 'function' &&
    analyse(type)?.class?.staticValues.has(sourceOf(fn)) === true &&
    Object.values(type).includes(fn);
  const type = candidates.find(isItsClass);
  if (type) return type;
  throw new Refusal(
    trail,
    'It is an arrow function that uses the `this` of the code around it, which cannot be read from outside. ' +
      'Copy the field to a local first, as in `const { rate } = this`, and use that.',
  );
}

function textNode(writer: Writer, subject: Subject): FunctionNode {
  const { fn, analysis, internals, trail } = subject;
  const lexicalThis = lexicalThisOf(subject);
  const code = codeOf(analysis, internals.location as Location);
  const node: FunctionNode = { kind: 'function', name: nameOf(fn), code, captures: [], properties: [] };
  if (analysis.mutates) writer.noteMutation();

  writer.later(() => {
    const { slots, missing } = writeCaptures(writer, subject);
    const needs = writeDefinitionValues(writer, subject, slots);
    node.code = { ...code, names: [...slots.keys()], missing };
    node.captures = [...slots.values()];
    node.properties = addedKeys(fn, analysis).map((key) => writeProperty(writer, fn, key, trail));
    if (lexicalThis) node.lexicalThis = writer.slot(lexicalThis, into(trail, 'this'));
    if (isClassLike(fn, analysis)) node.class = writeClassDetails(writer, subject, needs);
  });
  return node;
}

function codeOf(analysis: Analysis, { scriptId, lineNumber, columnNumber }: Location): Code {
  const linesBeforeAnchor = analysis.text.slice(0, analysis.anchor).split('\n').length - 1;
  // Where the mode makes no difference, the sloppy one accepts more, and the script need not be looked up.
  const modeMatters = analysis.modeMatters || analysis.outer.has('this');
  return {
    text: analysis.text,
    form: analysis.kind === 'method' ? 'method' : 'expression',
    strict: analysis.kind === 'class' || (modeMatters && isStrict(scriptWithId(scriptId))),
    file: fileInStacks(scriptId),
    line: lineNumber - linesBeforeAnchor,
    column: linesBeforeAnchor > 0 ? 0 : Math.max(0, columnNumber - analysis.anchor),
    names: [],
  };
}
