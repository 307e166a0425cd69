import { LABELS, MANAGER } from '../crds/names.ts';
import { type Authority, createAuthority } from '../runtime/rpc/certificates.ts';
import { UsageError } from '../runtime/settings/usage-error.ts';
import type { KubeClient } from './kube/client.ts';

interface Secret {
  data?: Record<string, string | undefined>;
}

const SECRET_NAME = 'hibana-authority';

/** The authority that signs every run's certificate. The first operator to start makes it. */
export async function loadAuthority(client: KubeClient, namespace: string): Promise<Authority> {
  const secret =
    (await client.get<Secret>('secrets', namespace, SECRET_NAME)) ?? (await createSecret(client, namespace));
  // The other replica was quicker.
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
