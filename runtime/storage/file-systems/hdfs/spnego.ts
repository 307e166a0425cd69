// Proves a Kerberos identity to a web server, through the optional `kerberos` package and the system's GSSAPI library.
import { accessSync, constants } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { messageOf } from '../../../common/errors.ts';
import type { KerberosLogin } from '../../model/file-system.ts';

/** The part of the `kerberos` package that is used. */
interface KerberosPackage {
  readonly GSS_MECH_OID_SPNEGO: number;
  readonly GSS_MECH_OID_KRB5: number;
  initializeClient(
    service: string,
    options: { mechOID: number; principal?: string },
  ): Promise<{ step(challenge: string): Promise<string> }>;
}

/** Logging in failed, and trying again would not help. */
export class KerberosError extends Error {}

/** The library finds a keytab only through the environment, so one login runs at a time. */
let lastLogin: Promise<unknown> = Promise.resolve();

/** The `Authorization` header for one request to `host`. A server takes each header only once. */
export function negotiate(host: string, login: KerberosLogin): Promise<string> {
  const header = lastLogin.then(() => withKeytab(login, () => makeHeader(host, login)));
  lastLogin = header.catch(() => undefined);
  return header;
}

async function makeHeader(host: string, { principal, keytab }: KerberosLogin): Promise<string> {
  const kerberos = loadPackage();
  async function ticket(mechOID: number): Promise<string> {
    const client = await kerberos.initializeClient(`HTTP@${host}`, { mechOID, ...(principal && { principal }) });
    return client.step('');
  }
  try {
    // SPNEGO's errors say only that it found no mechanism. Kerberos by itself names the cause.
    return `Negotiate ${await ticket(kerberos.GSS_MECH_OID_SPNEGO).catch(() => ticket(kerberos.GSS_MECH_OID_KRB5))}`;
  } catch (error) {
    const reason = messageOf(error).replace(/^.*(Minor code may provide more information|inaccessible): /, '');
    const source = keytab ? `the keytab ${keytab}` : 'the ticket cache';
    const advice = keytab ? '' : '. Run kinit, or set spark.kerberos.principal and spark.kerberos.keytab';
    const who = principal ? ` as ${principal}` : '';
    throw new KerberosError(`Kerberos gave no ticket for HTTP/${host}${who} from ${source}: ${reason}${advice}`);
  }
}

/** Runs `work` with the keytab's tickets in a cache of their own, which leaves the user's cache alone. */
async function withKeytab<T>({ principal = '', keytab }: KerberosLogin, work: () => Promise<T>): Promise<T> {
  if (!keytab) return work();
  try {
    accessSync(keytab, constants.R_OK);
  } catch (error) {
    throw new KerberosError(`the keytab cannot be read: ${messageOf(error)}`);
  }
  const variables = { KRB5_CLIENT_KTNAME: `FILE:${keytab}`, KRB5CCNAME: `MEMORY:hibana ${principal} ${keytab}` };
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return await work();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

/** Looks beside Hibana, beside the program, and in the working folder. */
function loadPackage(): KerberosPackage {
  for (const from of [import.meta.url, resolve(process.argv[1] ?? 'program'), resolve('program')]) {
    const require = createRequire(from);
    let path: string;
    try {
      path = require.resolve('kerberos');
    } catch {
      continue;
    }
    try {
      return require(path) as KerberosPackage;
    } catch (error) {
      const reason = messageOf(error).split('\n')[0];
      throw new KerberosError(`the "kerberos" package does not load (${reason}). Run "npm rebuild kerberos"`);
    }
  }
  throw new KerberosError(
    'Kerberos needs a package that is not installed. Run "npm install kerberos" beside the program',
  );
}
