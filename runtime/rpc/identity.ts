import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** What one end of a connection needs, as PEM: whom it trusts, and the proof of its own name. */
export interface Identity {
  authority: string;
  certificate: string;
  privateKey: string;
}

export const OPERATOR_NAME = 'operator.hibana.internal';

/** The name that a run's driver and executors share. */
export function runName(runId: string): string {
  return `${runId.toLowerCase()}.run.hibana.internal`;
}

export function nameOf(identity: Identity): string {
  // Loading the module takes 5 ms, which a job on threads need not pay.
  const { X509Certificate } = process.getBuiltinModule('node:crypto');
  return nameIn(new X509Certificate(identity.certificate).subjectAltName);
}

/** The one DNS name that a certificate of ours holds. Anything else comes out as text that matches no name. */
export function nameIn(subjectAltName: string | undefined): string {
  return subjectAltName?.startsWith('DNS:') ? subjectAltName.slice('DNS:'.length) : '';
}

/** An identity as the files of a Kubernetes TLS Secret. */
export function identityFiles(identity: Identity): Record<'ca.crt' | 'tls.crt' | 'tls.key', string> {
  return { 'ca.crt': identity.authority, 'tls.crt': identity.certificate, 'tls.key': identity.privateKey };
}

export function readIdentity(folder: string): Identity {
  const read = (name: string): string => readFileSync(join(folder, name), 'utf8');
  return { authority: read('ca.crt'), certificate: read('tls.crt'), privateKey: read('tls.key') };
}
