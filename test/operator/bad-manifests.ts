const source = { mainApplicationSource: '1' };

function bad(field: string, spec: object, name = 'job') {
  return { field, manifest: { apiVersion: 'hibana.dev/v1', kind: 'SparkApplication', metadata: { name }, spec } };
}

/** Each with the field that both validators must name. */
export const BAD_MANIFESTS = [
  bad('mainApplicationSource', {}),
  bad('mainApplicationFile', { ...source, mainApplicationFile: 'local:///a.ts' }),
  bad('spec.mainApplicationFile', { mainApplicationFile: 'local:///opt/spark/examples.JAR' }),
  bad('spec.mainApplicationFile', { mainApplicationFile: 'local:///pi.py' }),
  bad('spec.mainApplicationFile', { mainApplicationFile: 'http://example.com/plain-text.ts' }),
  bad('spec.mainApplicationSource', { mainApplicationSource: 'é'.repeat(2 ** 19 + 1) }),
  bad('spec.executor.instances', { ...source, executor: { instances: 0 } }),
  bad('spec.executor.memory', { ...source, executor: { memory: 'plenty' } }),
  bad('spec.executor.instance', { ...source, executor: { instance: 2 } }),
  bad('spec.driver.coreRequest', { ...source, driver: { coreRequest: 'half' } }),
  bad('spec.arguments[0]', { ...source, arguments: [5] }),
  bad('spec.mode', { ...source, mode: 'client' }),
  bad('spec.restartPolicy.type', { ...source, restartPolicy: { type: 'Sometimes' } }),
  bad('spec.dynamicAllocation.minExecutors', { ...source, dynamicAllocation: { minExecutors: 3, maxExecutors: 2 } }),
  bad('spec.nodeSelector', { ...source, nodeSelector: { a: 'b' }, driver: { nodeSelector: { a: 'c' } } }),
  bad('metadata.name', source, 'n'.repeat(64)),
  bad('metadata.name', source, 'a.b'),
];
