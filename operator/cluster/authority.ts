import { setTimeout as sleep } from 'node:timers/promises';
import { LABELS, MANAGER } from '../../crds/names.ts';
import { type Authority, createAuthority } from '../../runtime/rpc/certificates.ts';
import { UsageError } from '../../runtime/common/errors.ts';
import { log } from '../../runtime/common/log.ts';
import type { KubeClient } from '../kube/client.ts';

interface Secret {
  data?: Record<string, string | undefined>;
}

const SECRET_NAME = 'hibana-authority';
const RETRY_MS = 1000;

/**
 * The authority that signs every run's certificate, or nothing if `stop` came first. The first operator to start makes
 * it. An API server that is down is waited for: exiting would earn a restart delay that outlasts the outage.
 */
export async function awaitAuthority(
  client: KubeClient,
  namespace: string,
  stop: AbortSignal,
): Promise<Authority | undefined> {
  while (!stop.aborted) {
    try {
      return await loadAuthority(client, namespace);
    } catch (error) {
      if (error instanceof UsageError) throw error;
      log.warn(`Cannot read the Secret ${namespace}/${SECRET_NAME}: ${(error as Error).message}`);
      await sleep(RETRY_MS);
    }
  }
  return undefined;
}

async function loadAuthority(client: KubeClient, namespace: string): Promise<Authority> {
  const secret =
    (await client.get<Secret>('secrets', namespace, SECRET_NAME)) ?? (await createSecret(client, namespace));
  // Another replica created the Secret first.
  if (!secret) return loadAuthority(client, namespace);
  const read = (key: string): string => {
    const encoded = secret.data?.[key];
    if (encoded) return Buffer.from(encoded, 'base64').toString();
    throw new UsageError(`The Secret ${namespace}/${SECRET_NAME} has no ${key}. Delete it, and a new one is made.`);
  };
  return { certificate: read('tls.crt'), privateKey: read('tls.key') };
}

async function createSecret(client: KubeClient, namespace: string): Promise<Secret | undefined> {
  const { certificate, privateKey } = await createAuthority();
  return client.create<Secret>('secrets', {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { namespace, name: SECRET_NAME, labels: { [LABELS.managedBy]: MANAGER } },
    type: 'kubernetes.io/tls',
    immutable: true,
    stringData: { 'tls.crt': certificate, 'tls.key': privateKey },
  });
}
