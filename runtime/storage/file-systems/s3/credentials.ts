import { messageOf } from '../../../common/errors.ts';
import type { S3Keys } from '../../model/file-system.ts';
import { S3Error } from './errors.ts';

/** The SDK's chain keeps the credentials that it found, and gets new ones before they expire. */
let chain: Promise<() => Promise<S3Keys>> | undefined;

/**
 * This process's own credentials: from variables, a profile, a web identity, or a container's or an instance's role.
 */
export async function ambientKeys(): Promise<S3Keys> {
  const { AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY, AWS_SESSION_TOKEN, AWS_PROFILE } = process.env;
  // The chain would look at these variables first. Reading them here saves each thread from loading the SDK.
  if (AWS_ACCESS_KEY_ID && AWS_SECRET_ACCESS_KEY && !AWS_PROFILE) {
    // A Secret that was made with `echo` ends in a line break.
    return {
      accessKeyId: AWS_ACCESS_KEY_ID.trim(),
      secretAccessKey: AWS_SECRET_ACCESS_KEY.trim(),
      sessionToken: AWS_SESSION_TOKEN?.trim() || undefined,
    };
  }
  try {
    const findKeys = await (chain ??= loadChain());
    return await findKeys();
  } catch (error) {
    const advice = 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or AWS_PROFILE, or give every pod a role';
    // Later lines may hold the output of a credential process, which is a secret.
    throw new S3Error('NoCredentials', `no AWS credentials were found: ${messageOf(error).split('\n')[0]}. ${advice}`);
  }
}

/**
 * Looks for credentials again after the store has refused `refused`, which may have been withdrawn before their time.
 * It resolves to whether it found different ones. Requests that were refused together share one search.
 */
export async function replaceAmbientKeys(refused: S3Keys): Promise<boolean> {
  const isRefused = (keys: S3Keys): boolean =>
    keys.accessKeyId === refused.accessKeyId && keys.sessionToken === refused.sessionToken;
  const chainInUse = chain;
  if (!isRefused(await ambientKeys())) return true;
  if (chain === chainInUse) chain = undefined;
  return !isRefused(await ambientKeys());
}

async function loadChain(): Promise<() => Promise<S3Keys>> {
  // The SDK would warn on Node 20 about its own later releases, which is nothing that a job's user can act on.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { defaultProvider } = await import('./aws-sdk.ts');
  const { AWS_WEB_IDENTITY_TOKEN_FILE, AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  // A web identity is traded in at a region's STS. With no region, the SDK takes this default but warns in each thread.
  const region = AWS_REGION || AWS_DEFAULT_REGION || 'us-east-1';
  return defaultProvider({ ignoreCache: true, ...(AWS_WEB_IDENTITY_TOKEN_FILE && { clientConfig: { region } }) });
}
