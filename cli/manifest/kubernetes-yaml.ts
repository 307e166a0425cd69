import { type Document, parseAllDocuments, stringify, type Tags } from 'yaml';
import { UsageError } from '../../runtime/common/errors.ts';

/** kubectl reads YAML 1.1, with `yes`, `0644` and `<<`, but leaves dates and `12:30` as text. */
const DIALECT = {
  version: '1.1',
  customTags: (tags: Tags): Tags =>
    tags.filter((tag) => typeof tag === 'string' || !(tag.format === 'TIME' || tag.tag.endsWith(':timestamp'))),
} as const;

/** Mistakes that come from pasting out of a web page or a chat, and that the parser's own messages would not name. */
const PASTING_MISTAKES: [RegExp, string][] = [
  [/^ *(\u00a0[ \u00a0-]*[\w.]+:|[\w.]+:\u00a0)/m, 'has a no-break space. Replace it with an ordinary one.'],
  [/^```/m, 'is a Markdown fence. Remove it, and the one at the end.'],
  [/^\/\//m, 'is a // comment. In a manifest a comment starts with #.'],
];

/** The documents of a YAML or JSON file, as the API server would get them from kubectl. */
export function parseDocuments(text: string, file: string): unknown[] {
  rejectPastedText(text, file);
  const documents = parseAllDocuments(text, { ...DIALECT, stringKeys: true });
  return documents.map((document) => valueOf(document, file)).filter((value) => value !== null);
}

export function toYaml(value: unknown): string {
  return stringify(value, { version: '1.1', compat: 'core', lineWidth: 0, aliasDuplicateObjects: false });
}

function valueOf(document: Document, file: string): unknown {
  const [error] = document.errors;
  if (error) throw new UsageError(`${file} is not valid YAML: ${error.message.split('\n')[0].replace(/:$/, '.')}`);
  try {
    // The value goes through JSON, which refuses an anchor that holds itself.
    return JSON.parse(JSON.stringify(document.toJS() ?? null));
  } catch (cause) {
    throw new UsageError(`${file} is not valid YAML: ${(cause as Error).message.split('\n')[0]}.`, { cause });
  }
}

function rejectPastedText(text: string, file: string): void {
  // Only the text before the first block is checked, since a block may be an inline program, which can hold anything.
  const [beforeBlock] = text.split(/: [|>]/, 1);
  for (const [pattern, complaint] of PASTING_MISTAKES) {
    const match = pattern.exec(beforeBlock);
    if (match) throw new UsageError(`${file}, line ${text.slice(0, match.index).split('\n').length}, ${complaint}`);
  }
}
