// Tells the code that tasks run from the code that is only sent to them. A class is sent whole, with the constructor and
// the methods that only the driver calls.
import type { AnyNode } from 'acorn';
import type { Program } from './program.ts';
import { surroundingsOf } from './scopes.ts';

export class Callers {
  readonly #program: Program;
  readonly #isShipped: (node: AnyNode) => boolean;

  constructor(program: Program, isShipped: (node: AnyNode) => boolean) {
    this.#program = program;
    this.#isShipped = isShipped;
  }

  /**
   * Whether tasks can be counted on to run the node themselves. They cannot where a condition guards it and the driver has
   * been there first, as with `if (isReady) return`, since a task gets the driver's `isReady`.
   */
  isRunByTasks(node: AnyNode, seen = new Set<AnyNode>()): boolean {
    const { within } = surroundingsOf(node);
    if (!within || seen.has(node) || !this.#isShipped(seen.size === 0 ? node : within)) return false;
    seen.add(node);
    if (this.#isRunByDriver(node) && isGuarded(node)) return false;
    const callers = this.#program.flows.callersOf(within);
    return callers.length === 0 || callers.some((call) => !this.#calls(call, within) || this.isRunByTasks(call, seen));
  }

  /** Whether code that tasks do not have has called the function around the node, itself or through others. */
  #isRunByDriver(node: AnyNode, seen = new Set<AnyNode>()): boolean {
    const { within } = surroundingsOf(node);
    if (!within || seen.has(within)) return false;
    seen.add(within);
    return this.#program.flows.callersOf(within).some((call) => {
      if (!this.#calls(call, within)) return false;
      const caller = surroundingsOf(call).within;
      return caller && this.#isShipped(caller) ? this.#isRunByDriver(call, seen) : this.#program.mayHaveRun(call);
    });
  }

  /** False for a call that only hands the function on, as `rdd.map(fn)` does. */
  #calls(call: AnyNode, fn: AnyNode): boolean {
    const isCall = call.type === 'CallExpression' || call.type === 'NewExpression';
    return isCall && this.#program.flows.calleesOf(call).includes(fn);
  }
}

/** Whether its function can finish without running it. */
function isGuarded(node: AnyNode): boolean {
  const { module, within, isConditional } = surroundingsOf(node);
  // A `finally` block runs whenever its `try` has been reached.
  const attempt = module.nodes.find(
    (other) => other.type === 'TryStatement' && startsOneOf(other.finalizer?.body, node),
  );
  if (attempt) return isGuarded(attempt);
  const skipsIt = (other: AnyNode): boolean => {
    if (other.type === 'ReturnStatement') return other.end <= node.start;
    const isLazy = other.type === 'AssignmentExpression' && ['??=', '||='].includes(other.operator);
    return isLazy && other.start <= node.start && node.end <= other.end;
  };
  return isConditional || module.nodes.some((other) => skipsIt(other) && surroundingsOf(other).within === within);
}

function startsOneOf(statements: readonly AnyNode[] = [], { start }: AnyNode): boolean {
  return statements.some((statement) => statement.type === 'ExpressionStatement' && statement.start === start);
}
