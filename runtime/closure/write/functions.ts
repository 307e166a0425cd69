// Writes functions: a package's by name, and the program's as text and captures.
import { promisify } from 'node:util';
import { isBuiltIn } from '../../records/kinds.ts';
import { isWorker, nameOf, tokenOf } from '../class-table.ts';
import type { Code, FunctionNode, GraphNode, Slot } from '../graph.ts';
import { partialParts } from '../library.ts';
import { isObject } from '../origin/built-ins.ts';
import { lexicalThisOf } from '../origin/debugger.ts';
import { makingOf } from '../insides.ts';
import { type Internals, type Location, scopeWith, variablesOf } from '../origin/inspector.ts';
import { functionReference } from '../origin/references.ts';
import { isStrict, scriptOf, scriptWithId } from '../origin/scripts.ts';
import { requireFrom } from '../read/revivers.ts';
import { type Analysis, analyse, textWithoutPrivateNames } from '../source/analyse.ts';
import { fileInStacks } from '../origin/stack.ts';
import { capturesOnlyPrimitives, type Subject, writeCaptures } from './captures.ts';
import {
  addedKeys,
  homeOf,
  isClassLike,
  writeAddedProperty,
  writeClassDetails,
  writeDefinitionValues,
} from './class-details.ts';
import { keepMetadataOf } from './objects.ts';
import { needsOf, worksApart } from './instance-needs.ts';
import { captureOf, Refusal, type Trail } from './refusal.ts';
import { callNode, type Writer } from './writer.ts';

const COPY_TO_LOCAL = 'Copy the value to a local constant first, and use that.';
const CALL_IN_LAMBDA = 'Call the method on its object inside a lambda.';
const PRIVATE_OF_WHOLE = 'It uses a private member of an object that has to travel whole.';
const USES_ITS_OBJECT = 'It uses a function that a package made, which is tied to an object that cannot be copied.';

export function writeFunction(writer: Writer, fn: object, trail: Trail): GraphNode {
  const parts = partialParts(fn);
  if (parts) return boundNode(writer, { ...parts, receiver: undefined }, trail);
  const token = isWorker() ? tokenOf(fn) : undefined;
  if (token) return { kind: 'class', token };

  // Most lambdas capture only primitives. They are sent as text without finding their file, which is slow the first
  // time.
  const direct = trail.captured ? undefined : subjectOf(writer, fn, trail);
  if (direct && standsAlone(direct)) return textNode(writer, direct);

  const reference = functionReference(fn);
  if (reference) return { kind: 'reference', reference };
  const subject = direct ?? subjectOf(writer, fn, trail);
  if (!subject || scriptOf(fn)?.owner === 'node') return remadeNode(writer, fn, trail);
  // As with chalk's styles. Its text and variables would give a function without the prototype's members.
  if (scriptOf(fn)?.owner === 'package' && hasOwnKindOfPrototype(subject)) throw new Refusal(trail, USES_ITS_OBJECT);
  return memberNode(writer, subject) ?? textNode(writer, subject);
}

function subjectOf(writer: Writer, fn: object, trail: Trail): Subject | undefined {
  const analysis = analyse(fn);
  if (!analysis) return undefined;
  return { fn, analysis, internals: writer.internalsOf(fn, analysis.free.size > 0), trail };
}

function hasOwnKindOfPrototype({ fn, analysis }: Subject): boolean {
  const prototype = Object.getPrototypeOf(fn) as object | null;
  return prototype !== null && !isBuiltIn(prototype) && !isClassLike(fn, analysis);
}

function standsAlone(subject: Subject): boolean {
  const { fn, analysis } = subject;
  const isSimple = analysis.outer.size === 0 && !isClassLike(fn, analysis) && addedKeys(fn, analysis).length === 0;
  return isSimple && !hasOwnKindOfPrototype(subject) && capturesOnlyPrimitives(subject);
}

function boundNode(writer: Writer, { fn, receiver, args }: NonNullable<Internals['bound']>, trail: Trail): GraphNode {
  const toReceiver = captureOf(trail, undefined, 'its bound this');
  const method = methodOfPart(fn, receiver);
  if (method?.outer.has('private'))
    writer.requirePartial(receiver, new Refusal(trail, PRIVATE_OF_WHOLE, CALL_IN_LAMBDA));
  return {
    kind: 'bound',
    fn: method ? writer.add(detachedMethodNode(writer, fn, trail)) : writer.slot(fn, trail),
    receiver: method ? writer.receiver(receiver, toReceiver, method.receiver) : writer.slot(receiver, toReceiver),
    args: args.map((arg) => writer.slot(arg, trail)),
  };
}

/** The analysis of a bound method of the program's, if it can do with just the members of its `this` that it reads. */
function methodOfPart(fn: object, receiver: unknown): Analysis | undefined {
  const analysis = isObject(receiver) ? analyse(fn) : undefined;
  if (analysis?.kind !== 'method' || !worksApart(analysis) || scriptOf(fn)?.owner !== 'program') return undefined;
  return needsOf(receiver as object, analysis.receiver) && analysis;
}

/** Writes a bound function, or one that Node made, as the call that made it. */
function remadeNode(writer: Writer, fn: object, trail: Trail): GraphNode {
  const internals = writer.internalsOf(fn);
  if (internals.bound) return boundNode(writer, internals.bound, trail);
  const making = makingOf(fn, scriptOf(fn)?.url, (name) => scopeWith(name, internals)?.[name]);
  if (!making) throw new Refusal(trail, `It uses ${nameOf(fn) || 'a function'}, which is native code or part of Node.`);
  return 'promisified' in making
    ? callNode(writer, promisify, [making.promisified], trail)
    : callNode(writer, requireFrom, [making.requireFrom], trail);
}

/** A method that uses `super` or a private name works only as its class defines it. */
function memberNode(writer: Writer, { fn, analysis, trail }: Subject): GraphNode | undefined {
  if (analysis.kind === 'class' || (analysis.kind === 'arrow' && worksApart(analysis))) return undefined;
  const needsClass = analysis.outer.has('super') || analysis.outer.has('private');
  if (!needsClass) return undefined;
  const home = homeOf(
    fn,
    variablesOf(writer.internalsOf(fn)).map(([, value]) => value),
  );
  if (!home) {
    if (scriptOf(fn)?.owner === 'package') throw new Refusal(trail, USES_ITS_OBJECT);
    throw new Refusal(
      trail,
      'It uses `super` or a private member of the class around it, apart from that class.',
      analysis.kind === 'arrow' ? COPY_TO_LOCAL : CALL_IN_LAMBDA,
    );
  }
  return { kind: 'member', owner: writer.slot(home.owner, trail), key: writer.slot(home.key, trail) };
}

/** A method of an instance that is cut down to its members. It is sent as a function of its own. */
export function detachedMethodNode(writer: Writer, method: object, trail: Trail): GraphNode {
  return textNode(writer, subjectOf(writer, method, trail) as Subject);
}

function writeLexicalThis(writer: Writer, { fn, analysis, trail }: Subject): Slot {
  if (analysis.kind !== 'arrow' && analysis.kind !== 'class') return undefined;
  if (analysis.outer.has('arguments')) {
    throw new Refusal(trail, 'It uses the `arguments` of the function around it.', COPY_TO_LOCAL);
  }
  if (!analysis.outer.has('this')) return undefined;
  if (scriptOf(fn)?.owner === 'package') throw new Refusal(trail, USES_ITS_OBJECT);
  const receiver = analysis.kind === 'arrow' ? lexicalThisOf(fn) : undefined;
  if (!receiver) throw new Refusal(trail, 'It uses a `this` that cannot be read from outside.', COPY_TO_LOCAL);
  if (analysis.outer.has('private')) {
    writer.requirePartial(receiver.value, new Refusal(trail, PRIVATE_OF_WHOLE, COPY_TO_LOCAL));
  }
  return writer.receiver(receiver.value, captureOf(trail, undefined, 'this'), analysis.receiver);
}

function textNode(writer: Writer, subject: Subject): FunctionNode {
  const { fn, analysis, internals } = subject;
  const code = codeOf(analysis, internals.location as Location);
  const node: FunctionNode = { kind: 'function', name: nameOf(fn), code, captures: [], properties: [] };
  writer.noteFunction(node, fn, analysis);
  if (analysis.kind === 'class') keepMetadataOf(fn);

  writer.later(() => {
    node.lexicalThis = writeLexicalThis(writer, subject);
    const { slots, missing } = writeCaptures(writer, subject);
    const needs = writeDefinitionValues(writer, subject, slots);
    node.code = { ...code, names: [...slots.keys()], missing };
    node.captures = [...slots.values()];
    node.properties = addedKeys(fn, analysis).map((key) => writeAddedProperty(writer, subject, fn, key));
    if (isClassLike(fn, analysis)) node.class = writeClassDetails(writer, subject, needs);
  });
  return node;
}

function codeOf(analysis: Analysis, { scriptId, lineNumber, columnNumber }: Location): Code {
  const linesBeforeAnchor = analysis.text.slice(0, analysis.anchor).split('\n').length - 1;
  // Where the mode makes no difference, the sloppy one accepts more, and the script need not be looked up.
  const modeMatters = analysis.modeMatters || analysis.outer.has('this');
  return {
    text: textWithoutPrivateNames(analysis),
    form: analysis.kind === 'method' ? 'method' : 'expression',
    strict: analysis.kind === 'class' || (modeMatters && isStrict(scriptWithId(scriptId))),
    file: fileInStacks(scriptId),
    line: lineNumber - linesBeforeAnchor,
    column: linesBeforeAnchor > 0 ? 0 : Math.max(0, columnNumber - analysis.anchor),
    names: [],
  };
}
