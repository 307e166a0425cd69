// Reads two things that only V8's debugger shows: the `this` of an arrow function, and the variables of running code.
import type { Debugger, Runtime } from 'node:inspector';
import { runInThisContext } from 'node:vm';
import { fromRemote, objectGroup, post, session, toRemote, withRemoteObjects } from './inspector.ts';
import { withDebugger } from './scripts.ts';

/** The probe passes this many arguments, which is more than any function has parameters. */
const STAND_INS = 64;

const receivers = new WeakMap<object, { value: unknown }>();

/** Parameters are bound before a breakpoint is reached. This satisfies any pattern, and keeps defaults from running. */
const standIn: object = new Proxy(
  {},
  { get: (_, key) => (key === Symbol.iterator ? () => standIns.values() : standIn) },
);
const standIns: object[] = Array<object>(STAND_INS).fill(standIn);

/**
 * The `this` that an arrow function closes over. V8 shows it only in a call, so the arrow is called with a breakpoint
 * at its start. The breakpoint's condition notes `this` and ends the call, before any of the arrow's own code has run.
 */
export function lexicalThisOf(arrow: object): { value: unknown } | undefined {
  if (receivers.has(arrow)) return receivers.get(arrow);
  const global = runInThisContext('globalThis') as Record<string, unknown>;
  global.__hibanaProbe = {
    call: () => void (arrow as (...args: unknown[]) => unknown)(...standIns),
    stop(value: unknown): boolean {
      receivers.set(arrow, { value });
      session().post('Runtime.terminateExecution');
      return false;
    },
  };
  try {
    withRemoteObjects(() =>
      withDebugger(() => {
        post('Debugger.setBreakpointOnFunctionCall', {
          objectId: toRemote(arrow),
          condition: '__hibanaProbe.stop(this)',
        });
        // The termination reaches as far as this evaluation, which answers with an error.
        session().post('Runtime.evaluate', { expression: '__hibanaProbe.call()', silent: true }, () => undefined);
      }),
    );
  } finally {
    delete global.__hibanaProbe;
  }
  return receivers.get(arrow);
}

/**
 * The top-level variables of the scripts on the stack that `isWanted` picks, by script. V8 keeps a variable that no
 * function captures only there.
 */
export function runningVariables(
  isWanted: (location: Debugger.Location) => boolean,
): Map<string, Map<string, unknown>> {
  const calls = readStack((frame) =>
    isWanted(frame.location) ? [[frame.location.scriptId, variablesIn(frame.scopeChain)] as const] : [],
  );
  return new Map(calls);
}

/** For each of a script's calls on the stack: the variables that it sees. */
export function runningCalls(scriptId: string): Map<string, unknown>[] {
  return readStack(({ location, scopeChain }) =>
    location.scriptId === scriptId ? [variablesIn(scopeChain.toReversed())] : [],
  );
}

/** Pauses this thread for a moment, and reads each frame, innermost first. */
function readStack<T>(read: (frame: Debugger.CallFrame) => T[]): T[] {
  let found: T[] = [];
  const onPause = ({ params }: { params: Debugger.PausedEventDataType }): void => {
    try {
      found = params.callFrames.flatMap(read);
    } finally {
      session().post('Debugger.resume');
    }
  };
  session().once('Debugger.paused', onPause);
  try {
    withRemoteObjects(() => withDebugger(() => post('Runtime.evaluate', { expression: 'debugger', objectGroup })));
  } finally {
    session().off('Debugger.paused', onPause);
  }
  return found;
}

/** Where two scopes have a variable of one name, the later scope's is kept. */
function variablesIn(scopes: readonly Debugger.Scope[]): Map<string, unknown> {
  const variables = new Map<string, unknown>();
  for (const { type, object } of scopes) {
    if (type === 'global' || type === 'script') continue;
    const parameters = { objectId: object.objectId, ownProperties: true };
    for (const { name, value } of post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', parameters).result) {
      if (value && value.type !== 'undefined') variables.set(name, fromRemote(value));
    }
  }
  return variables;
}
