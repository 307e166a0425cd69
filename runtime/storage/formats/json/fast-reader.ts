// Reads JSON lines for one job: the scanner checks every line, and generated code makes only the values that are used.
import type { FieldTree } from '../../../plan/demand/demand.ts';
import { type FastReader, type Scanner, threadScanner } from '../../text/scan/scanner.ts';
import { rowMaker } from '../../text/scan/unmade-rows.ts';
import { parseValidJson } from './parse.ts';
import { encodePlan, type ScanNode, planNodes } from './scan-plan.ts';
import { ScannedLists } from './scanned-lists.ts';

const SAMPLE_BYTES = 32 * 2 ** 10;
const SAMPLE_LINES = 15;
const LEAVES = ['leaf0', 'leaf1', 'leaf2', 'leaf3', 'leaf4'];

/** Whose answers the reader gives. `jsonLines` skips blank lines and keeps long integers whole, and `JSON.parse` does neither. */
export type JsonDialect = 'jsonLines' | 'JSON.parse';

/** A reader that uses the WebAssembly scanner, if there is one. With no `fields`, it makes whole rows. */
export function fastJsonReader(fields: FieldTree | undefined, dialect: JsonDialect): FastReader | undefined {
  const scanner = threadScanner();
  if (!scanner) return undefined;
  let read: FastReader;
  let sampled = 0;
  return (bytes) => {
    // A split's first chunk is a single line, so the plan is made again from the second.
    if (sampled++ < 2) read = readerFor(planNodes(fields, firstRows(bytes)), scanner, dialect);
    return read(bytes);
  };
}

function firstRows(bytes: Buffer): unknown[] {
  return bytes
    .toString('utf8', 0, SAMPLE_BYTES)
    .split('\n', SAMPLE_LINES)
    .filter((line) => line.trimEnd().endsWith('}'))
    .flatMap((line) => {
      try {
        return [JSON.parse(line) as unknown];
      } catch {
        return [];
      }
    });
}

function readerFor(nodes: readonly ScanNode[], scanner: Scanner, dialect: JsonDialect): FastReader {
  const { exports } = scanner;
  const plan = encodePlan(nodes);
  const source = new RowSource(nodes, scanner);
  let makeRows = rowMaker(source.value(0, true), LEAVES.length);
  let isRegular = true;
  return (bytes) => {
    const consumed = exports.scanJson(scanner.load(plan, bytes), nodes.length, dialect === 'jsonLines');
    const count = exports.rowCount.value;
    const tape = scanner.tape.slice(0, count * nodes.length * 2);
    if (isRegular && !hasEveryField(tape, nodes, scanner)) {
      isRegular = false;
      makeRows = rowMaker(source.value(0, false), LEAVES.length);
    }
    const doubles = scanner.doubles.slice(0, exports.doubleCount.value);
    const text = scanner.text();
    const leaves = [text, tape, doubles, nestedValues(scanner, dialect), new ScannedLists(scanner, text, doubles)];
    return { rows: makeRows(count, leaves), consumed };
  };
}

/** Whether every row has an object wherever the job picks fields, and has those fields. */
function hasEveryField(tape: Int32Array, nodes: readonly ScanNode[], { exports }: Scanner): boolean {
  const [absent, object] = [exports.ABSENT.value, exports.OBJECT.value];
  return nodes.every(({ kind, children }, node) => {
    for (let row = 0; kind === 'picked' && row < tape.length; row += 2 * nodes.length) {
      if (tape[row + 2 * node] !== object) return false;
      for (const child of children) if (tape[row + 2 * child] === absent) return false;
    }
    return true;
  });
}

/** Makes all of a scan's arrays, unusual objects and strings with escapes, in one call of `JSON.parse`. */
function nestedValues({ exports, bytes }: Scanner, dialect: JsonDialect): unknown[] {
  const [start, end] = [exports.NESTED.value, exports.nestedEnd.value];
  if (end === start) return [];
  const text = bytes.toString('utf8', start, end + bytes.write(']', end, 'latin1'));
  const hasBigints = dialect === 'jsonLines' && exports.hasLongInteger.value;
  return (hasBigints ? parseValidJson(text) : JSON.parse(text)) as unknown[];
}

/** Writes expressions for row `index`. The leaves are the text, the tape, the doubles, the parsed values and the lists. */
class RowSource {
  readonly #nodes: readonly ScanNode[];
  readonly #tags: Scanner['exports'];

  constructor(nodes: readonly ScanNode[], { exports }: Scanner) {
    this.#nodes = nodes;
    this.#tags = exports;
  }

  /**
   * The source of a node's value. Regular rows have every field that is picked, so their objects need no branches
   * around them, and V8 need not make those at all.
   */
  value(node: number, isRegular: boolean): string {
    const { kind, children } = this.#nodes[node];
    if (kind === 'whole') return this.#whole(node);
    const members = children.map((child) => ({
      key: JSON.stringify(this.#nodes[child].name),
      value: this.value(child, isRegular),
      isPresent: `${this.#slot(child)} !== ${this.#tags.ABSENT.value}`,
    }));
    let object = `{ ${members.map(({ key, value }) => `${key}: ${value}`).join(', ')} }`;
    if (kind === 'picked' && isRegular) return object;
    if (kind === 'picked') {
      const additions = members.map(({ key, value, isPresent }) => `if (${isPresent}) object[${key}] = ${value};`);
      // The arguments keep the loop's own variables out of a closure.
      const names = `index, ${LEAVES.join(', ')}`;
      object = `((object, ${names}) => { ${additions.join(' ')} return object; })({}, ${names})`;
    }
    return `(${this.#slot(node)} === ${this.#tags.OBJECT.value} ? ${object} : ${this.#whole(node)})`;
  }

  #whole(node: number): string {
    const { INTEGER, DOUBLE, PARSED, BOOLEAN, LIST } = this.#tags;
    const [tag, number] = [this.#slot(node), this.#slot(node, 1)];
    const cases = [
      `${tag} >= 0 ? leaf0.slice(${tag}, ${number})`,
      `${tag} === ${INTEGER.value} ? ${number}`,
      `${tag} === ${DOUBLE.value} ? leaf2[${number}]`,
      `${tag} === ${PARSED.value} ? leaf3[${number}]`,
      `${tag} === ${LIST.value} ? leaf4.at(${number})`,
      `${tag} === ${BOOLEAN.value} ? ${number} === 1`,
    ];
    return `(${cases.join(' : ')} : null)`;
  }

  #slot(node: number, half = 0): string {
    return `leaf1[index*${2 * this.#nodes.length}+${2 * node + half}]`;
  }
}
