import type { TestProject } from 'vitest/node';
import { installKerberos } from '../testbed/kerberos.ts';
import { installS3, startS3 } from '../testbed/s3.ts';

declare module 'vitest' {
  interface ProvidedContext {
    s3Endpoint: string;
  }
}

/** Installs the servers, and starts the one Ceph that the test files share. */
export default async function setUp(project: TestProject) {
  await installS3();
  await installKerberos();
  const { endpoint, stop } = await startS3('127.0.0.1');
  project.provide('s3Endpoint', endpoint);
  return stop;
}
