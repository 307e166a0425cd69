import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { hasKindState, kindCluster } from './kind-cluster.ts';
import { nativeCluster } from './native/native-cluster.ts';
import { succeeds } from './processes.ts';
import { STATE, type TestCluster } from './test-cluster.ts';

const DOCKER_SOCKETS = ['/var/run/docker.sock', join(homedir(), '.docker/run/docker.sock')];

function hasDockerEngine(): boolean {
  const isSetUp = Boolean(process.env.DOCKER_HOST) || DOCKER_SOCKETS.some((socket) => existsSync(socket));
  return isSetUp && succeeds({ command: ['docker', 'info'] });
}

/** The cluster that is there already; otherwise kind where a Docker engine runs, and the native one elsewhere. */
export function chooseCluster(): TestCluster {
  const usesKind = existsSync(STATE) ? hasKindState() : hasDockerEngine();
  return usesKind ? kindCluster : nativeCluster;
}
