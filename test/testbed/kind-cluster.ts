import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { isOnPath, runStep, succeeds } from './processes.ts';
import { KUBECONFIG, STATE, TOOLS, VOLUMES, type TestCluster } from './test-cluster.ts';

const NAME = 'hibana-test';
const NODE = `${NAME}-control-plane`;
const CONFIG = join(STATE, 'kind.json');
const GO_PROGRAMS = { kind: 'sigs.k8s.io/kind@v0.30.0', helm: 'helm.sh/helm/v4/cmd/helm@v4.3.2' };

const env = { KUBECONFIG, PATH: `${process.env.PATH}${delimiter}${TOOLS}`, HIBANA_INSIDE_CLUSTER: 'kind' };
const run = (...command: string[]) => runStep({ command, env });
const isInstalled = (program: string) => isOnPath(program) || existsSync(join(TOOLS, program));

/** Whether a kind cluster was started, running or not. */
export const hasKindState = () => existsSync(CONFIG);

/** Kubernetes in a Docker container. */
export const kindCluster: TestCluster = {
  name: 'kind',
  nodeImage: 'node:24-slim',

  isRunning: () => hasKindState() && succeeds({ command: ['docker', 'exec', NODE, 'true'] }),

  async installTools() {
    if (!isInstalled('kubectl')) throw new Error('Install kubectl: https://kubernetes.io/docs/tasks/tools/');
    for (const [program, module] of Object.entries(GO_PROGRAMS)) {
      if (isInstalled(program)) continue;
      if (!isOnPath('go')) throw new Error(`Install ${program}, or Go to have it built.`);
      await runStep({ command: ['go', 'install', module], env: { GOBIN: TOOLS } }, { watched: true });
    }
  },

  async start() {
    mkdirSync(VOLUMES, { recursive: true });
    const node = { role: 'control-plane', extraMounts: [{ hostPath: VOLUMES, containerPath: VOLUMES }] };
    writeFileSync(CONFIG, JSON.stringify({ kind: 'Cluster', apiVersion: 'kind.x-k8s.io/v1alpha4', nodes: [node] }));
    await run('kind', 'create', 'cluster', '--name', NAME, '--config', CONFIG, '--wait', '3m');
  },

  async loadImage({ tag, dockerfile, context, buildArguments }) {
    const flags = buildArguments.flatMap((argument) => ['--build-arg', argument]);
    const id = await run('docker', 'build', '--quiet', ...flags, '--tag', tag, '--file', dockerfile, context);
    await run('kind', 'load', 'docker-image', '--name', NAME, tag);
    return id;
  },

  inside: (command) => ({ command, env }),

  onNode: (command) => ['docker', 'exec', NODE, ...command],

  hostAddress() {
    const gateway = '{{.NetworkSettings.Networks.kind.Gateway}}';
    return execFileSync('docker', ['inspect', '--format', gateway, NODE], { encoding: 'utf8' }).trim();
  },

  async remove() {
    if (!hasKindState()) return;
    // Pods wrote these as other users, so only the node may remove them.
    if (this.isRunning()) await run('docker', 'exec', NODE, 'find', VOLUMES, '-mindepth', '1', '-delete');
    await run('kind', 'delete', 'cluster', '--name', NAME);
    rmSync(STATE, { recursive: true, force: true });
  },
};
