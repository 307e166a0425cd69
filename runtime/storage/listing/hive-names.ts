// Hive's folder names, such as `year=2024`, which Spark, Trino, DuckDB and pyarrow read and write too.
import { isUtf8 } from 'node:buffer';

const NULL_NAME = '__HIVE_DEFAULT_PARTITION__';

// eslint-disable-next-line no-control-regex
const NEEDS_ESCAPE = /[\0-\x1f"#%'*/:=?\\\x7f{[\]^]/g;

/** A field and its value, as a folder's name has them. */
export type FolderField = readonly [name: string, text: string | null];

/** The name of a field's folder. Hive has no name for the empty string, and files it under null. */
export function folderName([name, text]: FolderField): string {
  // Readers would pass over a folder that starts with a dot or ends as a file that is being copied does.
  const escapedName = escape(name).replace(/^\./, escapeCharacter);
  if (text === null || text === '') return `${escapedName}=${NULL_NAME}`;
  const escapedText = text === NULL_NAME ? text.replace('_', escapeCharacter) : escape(text);
  return `${escapedName}=${escapedText.replace(/\.(?=_COPYING_$)/, escapeCharacter)}`;
}

/** Undefined if the folder's name is not of the form `name=value`. */
export function parseFolderName(folder: string): FolderField | undefined {
  const equals = folder.indexOf('=');
  if (equals <= 0) return undefined;
  const text = folder.slice(equals + 1);
  return [unescape(folder.slice(0, equals)), text === NULL_NAME ? null : unescape(text)];
}

/** The text that stands for a value in a folder's name, or undefined if it can have none. Dates are in UTC. */
export function folderTextOf(value: unknown): string | null | undefined {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  if (!(value instanceof Date) || Number.isNaN(value.getTime())) return undefined;
  return value
    .toISOString()
    .replace(/(?:T00:00:00\.000|\.000)?Z$/, '')
    .replace('T', ' ');
}

function escape(text: string): string {
  return text.replace(NEEDS_ESCAPE, escapeCharacter);
}

function escapeCharacter(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/**
 * Decodes escapes as UTF-8 where it can. pyarrow and DuckDB escape each byte of UTF-8, while Hive reads an escape as
 * one character.
 */
function unescape(text: string): string {
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll('%', ''), 'hex');
    return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  });
}
