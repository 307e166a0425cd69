import { describe, expect, it } from 'vitest';
import { validateApplication } from '../../crds/validate.ts';
import { BAD_MANIFESTS } from '../operator/bad-manifests.ts';
import { application, attempt, IMAGES, kubectl, useNamespace, waitFor } from './support/index.ts';
import { condition, patchSpec, waitForEvent, waitForMessage } from './support/operator.ts';

const mainApplicationSource = "console.log('ran');";

describe.concurrent('what cannot run', () => {
  const namespace = useNamespace('refusals');
  const apply = (name: string, spec: object) => namespace.apply(application(name, { mainApplicationSource, ...spec }));

  it.each(BAD_MANIFESTS)(
    'is rejected by the API server and by the command alike: $field',
    async ({ manifest, field }) => {
      const command = ['kubectl', 'create', '--dry-run=server', '--namespace', namespace.name, '--filename=-'];
      const { code, stderr } = await attempt(command, { input: JSON.stringify(manifest) });
      expect(code).toBe(1);
      expect(stderr).toContain(field);
      expect(validateApplication(manifest)).toHaveProperty('problems');
    },
  );

  it('kubectl explain describes the fields', async () => {
    expect(await kubectl(['explain', 'sparkapp.spec.executor.memory'])).toContain('512 MiB');
  });

  const mounting = (source: object) => ({
    volumes: [{ name: 'data', ...source }],
    driver: { volumeMounts: [{ name: 'data', mountPath: '/data' }] },
  });

  it.each([
    ['bad-image', { image: 'localhost/absent:1', imagePullPolicy: 'Never' }, /ErrImageNeverPull.*localhost\/absent:1/],
    ['bad-executor-image', { executor: { image: 'Not An Image' } }, /exec-1: InvalidImageName/],
    [
      'no-claim',
      mounting({ persistentVolumeClaim: { claimName: 'absent' } }),
      /persistentvolumeclaim "absent" not found/,
    ],
    ['no-config', mounting({ configMap: { name: 'absent' } }), /configmap "absent" not found/],
    ['no-node', { nodeSelector: { disk: 'gold' } }, /didn't match Pod's node affinity/],
    ['no-account', { driver: { serviceAccount: 'absent' } }, /serviceaccount "absent" not found/],
    ['too-mighty', { driver: { securityContext: { runAsUser: 0 } } }, /violates PodSecurity/],
  ])("says why in its status and events, in Kubernetes' words: %s", async (name, spec, words) => {
    await apply(name, spec);
    await waitForMessage(namespace, name, words);
    await waitForEvent(namespace, name, words);
    await namespace.kubectl(['delete', 'sparkapp', name]);
  });

  it('fails at its start deadline', async () => {
    await apply('late', { nodeSelector: { disk: 'gold' }, startDeadlineSeconds: 4 });
    const failed = await namespace.waitForState('late', 'FAILED');
    expect(condition(failed, 'Failed').message).toMatch(/did not start within 4 s.*node affinity/);
    await waitFor('its pod to go', async () => !(await namespace.get('pod', 'late-driver')));
  });

  it.each([
    ['bad-setting', { sparkConf: { 'spark.executor.cores': 'many' } }, /spark\.executor\.cores is "many"/],
    ['bad-template', { driver: { template: { spec: { containers: 'none' } } } }, /templates/],
    ['misspelt', { driver: { template: { spec: { nodeSelecter: {} } } } }, /unknown field "spec\.nodeSelecter"/],
    ['bad-mount', { executor: { volumeMounts: [{ name: 'absent', mountPath: '/a' }] } }, /Not found: "absent"/],
  ])('fails alone if it slips past the schema: %s', async (name, spec, words) => {
    await apply(name, spec);
    const { status } = await namespace.waitForState(name, 'FAILED');
    expect(status.applicationState.errorMessage).toMatch(words);
  });

  it("leaves alone a stranger's pod that has its driver's name and labels", async () => {
    const labels = { 'app.kubernetes.io/managed-by': 'hibana-operator', 'hibana.dev/app-name': 'clash' };
    const securityContext = {
      runAsNonRoot: true,
      allowPrivilegeEscalation: false,
      capabilities: { drop: ['ALL'] },
      seccompProfile: { type: 'RuntimeDefault' },
    };
    const spec = { schedulerName: 'none', containers: [{ name: 'other', image: IMAGES.runtime, securityContext }] };
    await namespace.apply({ apiVersion: 'v1', kind: 'Pod', metadata: { name: 'clash-driver', labels }, spec });
    const stranger = await namespace.get('pod', 'clash-driver');

    await apply('clash', {});
    const { status } = await namespace.waitForState('clash', 'FAILED');
    expect(status.applicationState.errorMessage).toContain('does not belong to this application');
    await patchSpec(namespace, 'clash', { timeToLiveSeconds: 0 });
    await waitFor('it to expire', async () => !(await namespace.get('sparkapp', 'clash')));
    expect(await namespace.get('pod', 'clash-driver')).toEqual(stranger);
  });
});
