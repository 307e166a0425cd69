// The program's modules as they run, after any compiler: what their top level declares, and what it does to those
// things.
import type { AnyNode, CallExpression, Pattern } from 'acorn';
import type { Script } from '../origin/scripts.ts';

export interface ProgramModule {
  readonly script: Script;
  readonly file: string;
  readonly text: string;
  /** The top level, inside any wrapper that a loader has put around it. */
  readonly statements: readonly AnyNode[];
  /** It is one input of the shell. The shell's inputs share their variables. */
  readonly isCell: boolean;
  /** It may load another of the program's modules at any time, with `import()`. */
  readonly importsLater: boolean;
  /** By name. tsc keeps an exported constant in `exports`, and its name is then `exports.name`. */
  readonly variables: Map<string, Variable>;
  /** What `module.exports` is as a whole has the name ''. */
  readonly exports: Map<string, Variable>;
  readonly imports: Import[];
  readonly sites: Map<AnyNode, Site>;
  /** All its syntax, each node before those inside it. */
  nodes: readonly AnyNode[];
}

export interface Import {
  readonly specifier: string;
  /** `interop` is `require` inside a compiler's wrapper. `nodeInterop` is one whose default is always the whole. */
  readonly style: 'import' | 'vite' | 'require' | 'interop' | 'nodeInterop';
  /** The members that are taken from the module. */
  readonly path: readonly string[];
  /** Absent where it is imported only for what loading it does. */
  variables?: Variable[];
}

export interface Declaration {
  /** Absent where the value is given to one name. */
  readonly pattern?: Pattern;
  /** An expression, or the declaration of a function or a class. */
  readonly value: AnyNode;
  /** `value` is the function with which tsc fills in an enum or a namespace. */
  readonly isEnum?: boolean;
  readonly names: readonly string[];
}

export interface Variable {
  readonly module: ProgramModule;
  readonly name: string;
  declaration?: Declaration;
  imported?: Import;
  /** For a static field, whose name is then `Class.field`. */
  readonly field?: Member;
  /** It is declared inside a function or a block. */
  readonly isLocal?: boolean;
  /** The block that declares a local variable. */
  readonly block?: AnyNode;
  /**
   * A local variable exists once for each call of its function. This is set on the copy that stands for one of those.
   */
  readonly inCall?: { readonly call: FunctionCall; readonly original: Variable; readonly value: unknown };
  /** The expressions that assign to it after its declaration. */
  readonly assignments: AnyNode[];
  isUsed?: boolean;
  /** A function uses it, so V8 keeps it for as long as that function. */
  isCaptured?: boolean;
  /** Some inner scope has a variable of the same name. */
  isShadowed?: boolean;
}

/** A variable, or something that is reached from it through fixed members. */
export interface Member {
  readonly variable: Variable;
  readonly path: readonly string[];
}

/** One call of one of the program's functions. */
export interface FunctionCall {
  readonly id: number;
  /** The copy of a local variable that stands for it in this call. */
  variableFor(original: Variable): Variable;
}

/** Where a piece of syntax stands in its module. */
export interface Surroundings {
  readonly module: ProgramModule;
  /** The statement of the top level that it is in. */
  readonly statement: AnyNode;
  /** The innermost function around it. */
  readonly within?: AnyNode;
  /** The outermost loop around it in that function. */
  readonly loop?: AnyNode;
  /** Its function or its module may run without running it. */
  readonly isConditional: boolean;
  /** It is inside a function that is written to run in tasks. */
  readonly isInTask: boolean;
  /** Finds a local variable that is in scope. */
  readonly locals: (name: string) => Variable | undefined;
}

/** A call, an assignment to a member, or a use of decorators. */
export interface Site extends Surroundings {
  readonly node: AnyNode;
  /** A `callback` is a named function that is handed to a call such as `forEach`, which calls it. */
  readonly kind: 'call' | 'callback' | 'construction' | 'import' | 'assignment' | 'decoration';
  /** The expression that names the subject. */
  readonly target: AnyNode;
  /** What is called, assigned or decorated. For a chain of calls, the first. */
  readonly subject: Member;
  /** The names of the calls in the chain. */
  readonly methods: readonly string[];
  readonly args: CallExpression['arguments'];
  /** Those of the arguments that are variables. */
  readonly given: readonly Member[];
  /** The member that is assigned has a computed name, or the assignment is to many members. */
  readonly isComputed: boolean;
  /** Its result is kept, or is used in a larger expression. */
  readonly isResultUsed: boolean;
  /** A function returns it, to a caller that may or may not want the result. */
  readonly isReturned: boolean;
  readonly isAwaited: boolean;
}
