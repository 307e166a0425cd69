import { IDENTITY_FOLDER } from '../../../runtime/pod/environment.ts';
import { FOLDERS, INLINE_PROGRAM, type PodOfRun } from './environment.ts';
import { claimName, PROGRAM_KEY, programMapName, secretName } from './run-objects.ts';
import type { Mount, Volume } from '../run/storage.ts';
import { joinBy } from '../run/template.ts';

/** The pod's volumes, and the main container's mounts. */
export function volumesOf(pod: PodOfRun): { volumes: Volume[]; mounts: Mount[] } {
  const { run, role, fields, template, slot } = pod;
  const { application } = run;
  const { storage } = run.settings[role];
  const volumes = joinBy<Volume>('name', template.spec.volumes, storage.volumes);
  const mounts = joinBy<Mount>('mountPath', template.main.volumeMounts, storage.mounts);
  const attach = (name: string, source: object, mountPath: string, subPath?: string): void => {
    volumes.push({ name: `hibana-${name}`, ...source });
    mounts.push({ name: `hibana-${name}`, mountPath, subPath });
  };

  for (const volume of storage.onDemand) {
    volumes.push({ name: volume.name, persistentVolumeClaim: { claimName: claimName(run, role, slot, volume) } });
  }
  fields.configMaps?.forEach(({ name, path }, index) => attach(`config-${index + 1}`, { configMap: { name } }, path));
  fields.secrets?.forEach(({ name, path }, index) =>
    attach(`secret-${index + 1}`, { secret: { secretName: name } }, path),
  );

  const { mainApplicationSource, hadoopConfigMap, sparkConfigMap } = application.spec;
  if (hadoopConfigMap) attach('hadoop-conf', { configMap: { name: hadoopConfigMap } }, FOLDERS.hadoop);
  if (sparkConfigMap) attach('spark-conf', { configMap: { name: sparkConfigMap } }, FOLDERS.spark);
  // The program is mounted as one file. In a mounted folder it would be a link to a dated path, which stack traces
  // would show.
  if (mainApplicationSource) {
    attach('program', { configMap: { name: programMapName(application, run.id) } }, INLINE_PROGRAM, PROGRAM_KEY);
  }
  attach('identity', { secret: { secretName: secretName(application, run.id) } }, IDENTITY_FOLDER);
  if (!mounts.some(({ mountPath }) => mountPath === '/tmp')) attach('tmp', { emptyDir: {} }, '/tmp');
  return { volumes, mounts };
}
