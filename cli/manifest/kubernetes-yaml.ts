import { parseAllDocuments, stringify, type Document, type Tags } from 'yaml';
import { UsageError } from '../../runtime/settings/usage-error.ts';

/** kubectl reads YAML 1.1, with `yes`, `0644` and `<<`, but leaves dates and `12:30` as text. */
const DIALECT = {
  version: '1.1',
  customTags: (tags: Tags): Tags =>
    tags.filter((tag) => typeof tag === 'string' || !(tag.format === 'TIME' || tag.tag.endsWith(':timestamp'))),
} as const;

/** The documents of a YAML or JSON file, as the API server would get them from kubectl. */
export function parseDocuments(text: string, file: string): unknown[] {
  rejectLookalikeIndents(text, file);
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
    // Through JSON, which has no place for an anchor that holds itself.
    return JSON.parse(JSON.stringify(document.toJS() ?? null));
  } catch (cause) {
    throw new UsageError(`${file} is not valid YAML: ${(cause as Error).message.split('\n')[0]}.`, { cause });
  }
}

/** Text pasted from a page is often indented with no-break spaces, which YAML takes as part of the field's name. */
function rejectLookalikeIndents(text: string, file: string): void {
  const match = /^ *\u00a0[ \u00a0]*(- )?[\w.-]+:/m.exec(text);
  if (!match || /: [|>]/.test(text.slice(0, match.index))) return;
  const line = text.slice(0, match.index).split('\n').length;
  throw new UsageError(`${file}, line ${line}, is indented with a no-break space. Replace it with an ordinary one.`);
}
