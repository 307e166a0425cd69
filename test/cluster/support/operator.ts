/* eslint-disable @typescript-eslint/no-explicit-any -- Tests read Kubernetes objects of every shape. */
import { RELEASE } from '../../testbed/test-cluster.ts';
import { kubectl } from './commands.ts';
import { TestNamespace } from './namespace.ts';
import { waitFor } from './wait.ts';

/** For a program that needs no executor, which halves the pods to start. */
export const NO_EXECUTORS = { dynamicAllocation: { enabled: true }, executor: { instances: undefined } };

export function condition(application: any, type: string): any {
  return application.status?.conditions?.find((found: any) => found.type === type);
}

export function stateOf(application: any): string | undefined {
  return application.status?.applicationState?.state;
}

export function waitForStatus(namespace: TestNamespace, name: string, what: string, holds: (status: any) => unknown) {
  return waitFor(`${name}: ${what}`, async () => {
    const application = await namespace.get('sparkapp', name);
    return Boolean(application?.status && holds(application.status)) && application;
  });
}

export function waitForMessage(namespace: TestNamespace, name: string, pattern: RegExp) {
  return waitForStatus(namespace, name, String(pattern), (status) =>
    pattern.test(status.applicationState.errorMessage),
  );
}

export function waitForEvent(namespace: TestNamespace, name: string, pattern: RegExp) {
  return waitFor(`an event of ${name} like ${pattern}`, async () => {
    const events = await namespace.kubectl([
      'get',
      'events',
      `--field-selector=involvedObject.name=${name}`,
      '-o=json',
    ]);
    return JSON.parse(events).items.find((event: any) =>
      pattern.test(`${event.type} ${event.reason} ${event.message}`),
    );
  });
}

export function runningExecutors({ executorState = {} }: any): string[] {
  return Object.keys(executorState).filter((pod) => executorState[pod] === 'RUNNING');
}

export async function waitForExecutors(namespace: TestNamespace, name: string, count: number): Promise<string[]> {
  const { status } = await waitForStatus(
    namespace,
    name,
    `${count} executors`,
    (s) => runningExecutors(s).length === count,
  );
  return runningExecutors(status);
}

export function patchSpec(namespace: TestNamespace, name: string, spec: object, kind = 'sparkapp') {
  return namespace.kubectl(['patch', kind, name, '--type=merge', `--patch=${JSON.stringify({ spec })}`]);
}

/** Everything that the operator has made and that still exists, as `Kind/name`. */
export async function objectsMade(namespace: TestNamespace, application?: string): Promise<string[]> {
  const selector = application ? `hibana.dev/app-name=${application}` : 'app.kubernetes.io/managed-by=hibana-operator';
  const objects = await namespace.list('pods,services,secrets,configmaps,persistentvolumeclaims,ingresses', selector);
  return objects.map(({ kind, metadata }) => `${kind}/${metadata.name}`);
}

export const operatorNamespace = {
  kubectl: (args: string[]) => kubectl(['--namespace', RELEASE.namespace, ...args]),
  get: TestNamespace.prototype.get,
};

export function leaderPod(): Promise<any> {
  return waitFor('a leader', async () => {
    const holder = (await operatorNamespace.get('lease', 'hibana-operator'))?.spec.holderIdentity;
    const pod = holder && (await operatorNamespace.get('pod', holder));
    return pod?.status.containerStatuses?.[0].state.running && !pod.metadata.deletionTimestamp && pod;
  });
}

export async function operatorMetrics(): Promise<string> {
  const { metadata } = await leaderPod();
  return kubectl(['get', '--raw', `/api/v1/namespaces/${RELEASE.namespace}/pods/${metadata.name}:8080/proxy/metrics`]);
}
