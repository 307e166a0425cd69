// How a notebook shows a value: rows as a table, a histogram as a chart, an RDD as its lineage.
import { inspect } from 'node:util';
import { clip } from '../../runtime/common/clip.ts';
import { RDD } from '../../runtime/index.ts';
import { showValue } from '../shell/show.ts';

/** The same thing in several forms, by media type. */
export type MimeBundle = Record<string, string>;

const MOST_ROWS = 100;
const MOST_COLUMNS = 50;
const LONGEST_CELL = 200;
const MOST_ANCESTORS = 200;
const CHART = { width: 640, height: 240, left: 70, right: 30, top: 14, bottom: 28, labels: 8 };

export function escapeMarkup(text: string): string {
  // Jupyter would typeset what stands between two dollar signs.
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`).replaceAll('$', '<span>$</span>');
}

function cellText(value: unknown): string {
  const text = typeof value === 'string' ? value : inspect(value, { breakLength: Infinity, maxArrayLength: 20 });
  return escapeMarkup(clip(text, LONGEST_CELL));
}

function hasFields(row: unknown): row is Record<string, unknown> {
  return typeof row === 'object' && row !== null && !ArrayBuffer.isView(row) && Object.keys(row).length > 0;
}

function tableOf(shown: unknown[], total: number): string {
  const rows = shown.every(hasFields) ? shown : shown.map((value) => ({ value }));
  const allColumns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const columns = allColumns.slice(0, MOST_COLUMNS);
  const arePairs = shown.every((row) => Array.isArray(row) && row.length === 2);
  const head = (arePairs ? ['key', 'value'] : columns).map((name) => `<th>${cellText(name)}</th>`);
  const body = rows.map((row: Record<string, unknown>) => {
    const cells = columns.map((name) => `<td>${Object.hasOwn(row, name) ? cellText(row[name]) : ''}</td>`);
    return `<tr>${cells.join('')}</tr>`;
  });
  const notes = [
    total > rows.length ? `<p>The first ${rows.length} of ${total} rows.</p>` : '',
    allColumns.length > columns.length ? `<p>The first ${columns.length} of ${allColumns.length} columns.</p>` : '',
  ];
  return `<table><thead><tr>${head.join('')}</tr></thead><tbody>${body.join('')}</tbody></table>${notes.join('')}`;
}

function isHistogram(value: unknown): value is [number[], number[]] {
  if (!Array.isArray(value) || value.length !== 2 || !value.every(Array.isArray)) return false;
  const [edges, counts] = value as unknown[][];
  return (
    counts.length > 0 &&
    edges.length === counts.length + 1 &&
    edges.every((edge, at) => typeof edge === 'number' && (at === 0 || edge >= (edges[at - 1] as number))) &&
    counts.every((count) => Number.isInteger(count) && (count as number) >= 0)
  );
}

/** Draws a histogram as SVG. Its buckets are equally wide, whatever their edges. */
function chartOf([edges, counts]: [number[], number[]]): string {
  const { width, height, left, right, top, bottom, labels } = CHART;
  const tallest = counts.reduce((a, b) => Math.max(a, b), 1);
  const step = (width - left - right) / counts.length;
  const base = height - bottom;
  const label = (x: number, y: number, anchor: string, value: number): string =>
    `<text x="${x}" y="${y}" text-anchor="${anchor}" fill="#777">${Number(value.toPrecision(6))}</text>`;
  const bars = counts.map((count, at) => {
    const size = ((base - top) * count) / tallest;
    const shape = `x="${left + at * step}" y="${base - size}" width="${step * 0.95}" height="${size}"`;
    return `<rect ${shape} fill="#d9692a"><title>${edges[at]} to ${edges[at + 1]}: ${count}</title></rect>`;
  });
  const every = Math.ceil(edges.length / labels);
  const ticks = edges.flatMap((edge, at) =>
    at % every === 0 ? label(left + at * step, base + 18, 'middle', edge) : [],
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="12">`,
    ...bars,
    ...ticks,
    label(left - 8, top + 4, 'end', tallest),
    label(left - 8, base, 'end', 0),
    `<path d="M${left} ${top}V${base}H${width - right}" fill="none" stroke="#777"/></svg>`,
  ].join('');
}

/** Draws an RDD's lineage. Unlike `toDebugString`, it lists no files, runs no job and reads no captures. */
function lineageOf(root: RDD<unknown>): string {
  const lines: string[] = [];
  const seen = new Set<number>();
  const pending = [{ rdd: root, depth: 0, mark: '' }];
  for (let next = pending.pop(); next && lines.length < MOST_ANCESTORS; next = pending.pop()) {
    const { rdd, depth, mark } = next;
    const { name } = rdd.getStorageLevel();
    const notes = (name === 'NONE' ? '' : ` [${name}]`) + (seen.has(rdd.id) ? ' (as above)' : '');
    lines.push(`${'   '.repeat(depth).slice(mark.length)}${mark}${rdd.toString()}${notes}`);
    const parents = seen.has(rdd.id) ? [] : rdd.dependencies;
    seen.add(rdd.id);
    for (const { rdd: parent, kind } of parents.toReversed()) {
      const parentMark = kind === 'shuffle' ? '+- ' : parents.length > 1 ? '|  ' : '';
      pending.push({ rdd: parent, depth: parentMark ? depth + 1 : depth, mark: parentMark });
    }
  }
  return lines.join('\n') + (lines.length === MOST_ANCESTORS ? '\n…' : '');
}

export function displayOf(value: unknown): MimeBundle {
  if (value instanceof RDD) return { 'text/plain': lineageOf(value as RDD<unknown>) };
  const plain = { 'text/plain': showValue(value, false) };
  if (isHistogram(value)) return { ...plain, 'image/svg+xml': chartOf(value) };
  const rows: unknown = value instanceof Map ? [...value] : value;
  if (!Array.isArray(rows) || rows.length === 0) return plain;
  return { ...plain, 'text/html': tableOf(Array.from(rows.slice(0, MOST_ROWS)), rows.length) };
}
