import { count } from '../../model/wording.ts';
import { wholeNumberIn } from '../../server/http.ts';
import { type Content, html, type Html } from './html.ts';
import { empty } from './parts.ts';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => Content;
  /** Makes the column sortable, and unless it has a `class`, a figure. */
  value?: (row: Row) => number;
  class?: 'figure' | 'wide' | 'plain';
  /** Leaves the column out when its value is 0 in every row. */
  optional?: boolean;
}

export interface HtmlTableOptions {
  /** Tells this table's page and order from others' in the URL. */
  name: string;
  query: URLSearchParams;
  whenEmpty: string;
}

const PAGE_ROWS = 100;

/** Draws a table. It is sorted and cut into pages on the server, so a browser holds only one page of 100,000 tasks. */
export function table<Row>(rows: readonly Row[], all: Column<Row>[], options: HtmlTableOptions): Html {
  const { name, query } = options;
  if (rows.length === 0) return empty(options.whenEmpty);
  const columns = all.filter(({ optional, value }) => !optional || rows.some((row) => value?.(row)));
  const order = query.get(`${name}.sort`) ?? '';
  const pages = Math.ceil(rows.length / PAGE_ROWS);
  const page = Math.max(1, Math.min(pages, wholeNumberIn(query.get(`${name}.page`), 'The page', 1)));
  const shown = sorted(rows, columns, order).slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS);

  const cell = (column: Column<Row>, row: Row): Html => html`<td class="${classOf(column)}">${column.cell(row)}</td>`;
  return html`<div class="scrolls" id="${name}">
      <table>
        <thead>
          <tr>
            ${columns.map((column) => headCell(column, order, options))}
          </tr>
        </thead>
        <tbody>
          ${shown.map(
            (row) =>
              html`<tr>
                ${columns.map((column) => cell(column, row))}
              </tr>`,
          )}
        </tbody>
      </table>
    </div>
    ${pages > 1 && pager(page, pages, rows.length, options)}`;
}

function classOf<Row>(column: Column<Row>): string {
  return column.class ?? (column.value ? 'figure' : 'plain');
}

/** Sorts the rows. `order` is a column's title for rising values, or a minus and the title for falling ones. */
function sorted<Row>(rows: readonly Row[], columns: Column<Row>[], order: string): readonly Row[] {
  const value = columns.find(({ title }) => order === title || order === `-${title}`)?.value;
  if (!value) return rows;
  const sign = order.startsWith('-') ? -1 : 1;
  const keys = new Float64Array(rows.map((row) => sign * value(row)));
  return [...rows.keys()].sort((a, b) => keys[a] - keys[b]).map((index) => rows[index]);
}

function headCell<Row>(column: Column<Row>, order: string, options: HtmlTableOptions): Html {
  const { title } = column;
  if (!column.value) return html`<th class="${classOf(column)}">${title}</th>`;
  const isFalling = order === `-${title}`;
  const state = isFalling ? 'descending' : order === title ? 'ascending' : 'none';
  const url = urlWith(options, { sort: isFalling ? title : `-${title}`, page: '1' });
  return html`<th class="${classOf(column)}" aria-sort="${state}"><a href="${url}">${title}</a></th>`;
}

function pager(page: number, pages: number, rows: number, options: HtmlTableOptions): Html {
  const link = (text: string, target: number): Html =>
    target === page || target < 1 || target > pages
      ? html`<span class="faint">${text}</span>`
      : html`<a href="${urlWith(options, { page: String(target) })}">${text}</a>`;
  const range = `${count((page - 1) * PAGE_ROWS + 1)}–${count(Math.min(rows, page * PAGE_ROWS))} of ${count(rows)}`;
  return html`<p class="pager">
    ${link('First', 1)}${link('Previous', page - 1)}<span>${range}</span>${link('Next', page + 1)}${link('Last', pages)}
  </p>`;
}

function urlWith({ name, query }: HtmlTableOptions, changes: Record<string, string>): string {
  const changed = new URLSearchParams(query);
  for (const [key, value] of Object.entries(changes)) changed.set(`${name}.${key}`, value);
  return `?${changed.toString()}#${name}`;
}
