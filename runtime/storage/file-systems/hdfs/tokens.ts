import { UsageError } from '../../../common/errors.ts';
import { ByteCursor } from '../../binary/cursor.ts';
import { readText, readVInt, readVLong } from '../../binary/hadoop-io.ts';

// A token is its identifier, password, kind and service, each after its length. Its URL form is that in base64url.

const HDFS_KINDS = ['HDFS_DELEGATION_TOKEN', 'WEBHDFS delegation', 'SWEBHDFS delegation'];
/** What `hdfs fetchdt` writes, and YARN gives its containers. */
const CREDENTIALS_MAGIC = 'HDTS\0';

/** The URL form of the token in a file, which holds either that, or Hadoop's credentials. */
export function tokenIn(contents: Buffer, path: string, authority: string): string {
  const text = contents.toString().trim();
  if (/^[\w-]+=*$/.test(text)) return text;
  const tokens = readCredentials(contents).filter(({ kind }) => HDFS_KINDS.includes(kind));
  if (tokens.length === 0) {
    throw new UsageError(`${path} holds no HDFS delegation token, in its URL form or as "hdfs fetchdt" writes it.`);
  }
  const host = authority.replace(/:\d+$/, '');
  return (tokens.find(({ service }) => service.split(':').includes(host)) ?? tokens[0]).urlForm;
}

function readCredentials(contents: Buffer): { kind: string; service: string; urlForm: string }[] {
  const cursor = new ByteCursor(contents);
  const tokens = [];
  try {
    if (cursor.text(CREDENTIALS_MAGIC.length) !== CREDENTIALS_MAGIC) return [];
    for (let left = readVInt(cursor); left > 0; left--) {
      skipField(cursor); // its alias
      const start = cursor.position;
      skipField(cursor);
      skipField(cursor);
      const [kind, service] = [readText(cursor), readText(cursor)];
      tokens.push({ kind, service, urlForm: contents.toString('base64url', start, cursor.position) });
    }
    return tokens;
  } catch {
    return [];
  }
}

export interface TokenIdentifier {
  readonly owner: string;
  /** These times are by the NameNode's clock. No renewal keeps a token past `diesAt`. */
  readonly issuedAt?: number;
  readonly diesAt?: number;
}

/** Reads a token's owner and times, if it has the usual form. */
export function identifierOf(urlForm: string): TokenIdentifier | undefined {
  let identifier: TokenIdentifier | undefined;
  try {
    const token = new ByteCursor(Buffer.from(urlForm, 'base64url'));
    const fields = new ByteCursor(token.view(readVInt(token)));
    if (fields.byte() !== 0) return undefined; // its version
    identifier = { owner: readText(fields) };
    skipField(fields); // its renewer
    skipField(fields); // the user who acts for the owner
    return { ...identifier, issuedAt: Number(readVLong(fields)), diesAt: Number(readVLong(fields)) };
  } catch {
    return identifier;
  }
}

/** A Kerberos principal such as ada/host@REALM is the user ada. */
export function shortName(principal: string): string {
  return principal.split(/[/@]/)[0];
}

/** Hides the tokens in a message. Servers quote the URLs that they refuse, and sometimes a token by itself. */
export function redactTokens(text: string, ...known: (string | undefined)[]): string {
  let redacted = text.replace(/\b(delegation=|token=)[^&\s"]+/gi, '$1[redacted]');
  for (const token of known) if (token) redacted = redacted.replaceAll(token, '[redacted]');
  return redacted;
}

function skipField(cursor: ByteCursor): void {
  cursor.advance(readVInt(cursor));
}
