import { KubeConfig } from '../../operator/kube/kube-config.ts';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { UsageError } from '../../runtime/common/errors.ts';

const SERVICE_ACCOUNT_TOKEN = '/var/run/secrets/kubernetes.io/serviceaccount/token';

/** Finds the cluster as kubectl does. The library's own default would try localhost:8080 where there is no file. */
export function loadKubeconfig(context?: string): KubeConfig {
  const named = process.env.KUBECONFIG?.split(delimiter).filter((file) => file !== '') ?? [];
  const candidates = named.length > 0 ? named : [join(homedir(), '.kube/config')];
  const files = candidates.filter((file) => existsSync(file));

  const config = new KubeConfig();
  if (files.length > 0) {
    // Where two files define the same name, the first file wins.
    const parts = files.map(loadFile);
    config.loadFromOptions({
      clusters: parts.flatMap((part) => part.clusters),
      users: parts.flatMap((part) => part.users),
      contexts: parts.flatMap((part) => part.contexts),
      currentContext: parts.find((part) => part.currentContext)?.currentContext,
    });
  } else if (named.length === 0 && existsSync(SERVICE_ACCOUNT_TOKEN)) {
    config.loadFromCluster();
  } else {
    throw new UsageError(
      `There is no kubeconfig at ${candidates.join(' or ')}. ` +
        "Set KUBECONFIG to your cluster's, or add --dry-run to print the manifest instead.",
    );
  }

  if (context !== undefined) chooseContext(config, context);
  if (!config.getCurrentCluster()) {
    throw new UsageError(
      `The kubeconfig ${files.join(', ')} has no current cluster. Choose one with: kubectl config use-context NAME`,
    );
  }
  return config;
}

function chooseContext(config: KubeConfig, context: string): void {
  const known = config.getContexts().map(({ name }) => name);
  if (!known.includes(context)) {
    throw new UsageError(`The kubeconfig has no context "${context}". It has: ${known.join(', ') || 'none'}.`);
  }
  config.setCurrentContext(context);
}

function loadFile(file: string): KubeConfig {
  const config = new KubeConfig();
  try {
    config.loadFromFile(file);
  } catch (cause) {
    throw new UsageError(`Cannot read the kubeconfig ${file}: ${(cause as Error).message.split('\n')[0]}`, { cause });
  }
  return config;
}
