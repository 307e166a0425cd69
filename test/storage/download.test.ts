import 'reflect-metadata';
import { KeyObject } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { getCACertificates, setDefaultCACertificates } from 'node:tls';
import { SubjectAlternativeNameExtension, X509CertificateGenerator } from '@peculiar/x509';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { downloadFile } from '../../runtime/storage/download.ts';
import { scratch } from './scratch.ts';

const trusted = getCACertificates();
const server = createServer((request, response) => {
  const { pathname, host } = new URL(request.url!, `https://${request.headers.host}`);
  const location = { '/moved': '/app.ts', '/loop': '/loop', '/plain': `http://${host}/app.ts` }[pathname];
  if (location) response.writeHead(302, { location }).end();
  else if (pathname === '/app.ts') response.end('the program');
  else response.writeHead(404).end();
});
let origin: string;

beforeAll(async () => {
  const algorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
  const keys = await crypto.subtle.generateKey(algorithm, true, ['sign', 'verify']);
  const extensions = [new SubjectAlternativeNameExtension([{ type: 'ip', value: '127.0.0.1' }])];
  const cert = String(
    await X509CertificateGenerator.createSelfSigned({ name: 'CN=test', keys, signingAlgorithm: algorithm, extensions }),
  );
  server.setSecureContext({ cert, key: KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }) });
  setDefaultCACertificates([cert]);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  origin = `https://127.0.0.1:${(server.address() as AddressInfo).port}`;
});

afterAll(() => {
  server.close().closeAllConnections();
  setDefaultCACertificates(trusted);
});

test('fetches a program over HTTPS, through a redirect', async () => {
  const file = `${scratch()}/main.ts`;
  await downloadFile(`${origin}/moved`, file, {});
  expect(readFileSync(file, 'utf8')).toBe('the program');
});

test.each([
  ['/absent', 'the server answered 404 Not Found'],
  ['/plain', 'the server redirects to an address that is not https://'],
  ['/loop', 'the server redirects more than 10 times'],
])('%s is refused, with no file left and no query shown', async (path, reason) => {
  const file = `${scratch()}/main.ts`;
  await expect(downloadFile(`${origin}${path}?signature=secret`, file, {})).rejects.toThrow(
    `Cannot download ${origin}${path}: ${reason}.`,
  );
  expect(existsSync(file)).toBe(false);
});
