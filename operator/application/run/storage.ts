// Which volumes a role's pods get, from the spec and from Spark's `spark.kubernetes.ROLE.volumes.*` settings.
import type { ApplicationSpec } from '../../../crds/application.ts';
import type { Role } from '../../../crds/names.ts';
import type { Conf } from '../../../runtime/settings/setting.ts';
import { UsageError } from '../../../runtime/common/errors.ts';
import { readQuantity } from './quantity.ts';
import { joinBy } from './template.ts';

export interface Volume {
  name: string;
  [source: string]: unknown;
}

export interface Mount {
  name: string;
  mountPath: string;
  subPath?: string;
  readOnly?: boolean;
}

/** A volume whose claim the operator makes for each pod. */
export interface OnDemandVolume {
  name: string;
  size: string;
  storageClass?: string;
}

export interface Storage {
  volumes: Volume[];
  onDemand: OnDemandVolume[];
  /** The main container's mounts. */
  mounts: Mount[];
  scratchFolders: string[];
}

type Options = Record<string, string | undefined>;

const SCRATCH_PREFIX = 'spark-local-dir-';
const DEFAULT_SCRATCH_FOLDER = '/var/data/spark-local';
const ON_DEMAND = 'OnDemand';

const SOURCES: Record<string, (option: Options) => object> = {
  persistentVolumeClaim: (option) => ({ claimName: option['options.claimName'] }),
  hostPath: (option) => ({ path: option['options.path'], type: option['options.type'] }),
  emptyDir: (option) => ({ medium: option['options.medium'], sizeLimit: option['options.sizeLimit'] }),
  nfs: (option) => ({ server: option['options.server'], path: option['options.path'] }),
};

/** The other settings that decide where shuffle files go. */
interface ScratchHints {
  /** `spark.local.dir`. */
  localFolders?: string[];
  templateMounts: Mount[];
}

export function storageOf(
  role: Role,
  spec: ApplicationSpec,
  conf: Conf,
  { localFolders, templateMounts }: ScratchHints,
): Storage {
  const declared = new Map<string, Volume>(spec.volumes?.map((volume) => [volume.name, volume]));
  const mounts: Mount[] = [...(spec[role]?.volumeMounts ?? [])];
  const configured = volumeSettings(role, conf);
  for (const [name, { type, options }] of configured) {
    if (!declared.has(name)) declared.set(name, { name, [type]: SOURCES[type](options) });
    const { 'mount.path': mountPath, 'mount.subPath': subPath, 'mount.readOnly': readOnly } = options;
    if (mountPath) mounts.push({ name, mountPath, subPath, readOnly: readOnly?.trim().toLowerCase() === 'true' });
  }

  const allMounts = joinBy('mountPath', templateMounts, mounts);
  const scratchFolders = allMounts
    .filter(({ name }) => name.startsWith(SCRATCH_PREFIX))
    .map((mount) => mount.mountPath);
  if (scratchFolders.length === 0) {
    for (const [index, mountPath] of (localFolders ?? [DEFAULT_SCRATCH_FOLDER]).entries()) {
      scratchFolders.push(mountPath);
      if (allMounts.some((mount) => `${mountPath}/`.startsWith(`${mount.mountPath}/`))) continue;
      const name = `hibana-scratch-${index + 1}`;
      declared.set(name, { name, emptyDir: {} });
      mounts.push({ name, mountPath });
    }
  }

  // A pod gets only the volumes that it mounts. A claim that one node at a time may use would otherwise tie all pods to
  // that node.
  const mounted = new Set([...mounts.map(({ name }) => name), ...namesMountedIn(spec[role])]);
  const volumes = [...declared.values()].filter(({ name }) => mounted.has(name));
  for (const { name } of volumes) {
    const type = configured.get(name)?.type;
    if (type) readQuantity(conf, `spark.kubernetes.${role}.volumes.${type}.${name}.options.sizeLimit`, '100Gi');
  }
  const onDemand = volumes
    .filter(isOnDemand)
    .map(({ name }) => onDemandVolume(role, name, configured.get(name)?.options));
  return { volumes: volumes.filter((volume) => !isOnDemand(volume)), onDemand, mounts, scratchFolders };
}

function volumeSettings(role: Role, conf: Conf): Map<string, { type: string; options: Options }> {
  const prefix = `spark.kubernetes.${role}.volumes.`;
  const volumes = new Map<string, { type: string; options: Options }>();
  for (const [setting, value] of Object.entries(conf)) {
    if (!setting.startsWith(prefix)) continue;
    const [type, name, ...option] = setting.slice(prefix.length).split('.');
    if (!Object.hasOwn(SOURCES, type) || option.length === 0) {
      throw new UsageError(
        `Setting ${setting}: expected ${prefix}TYPE.NAME.OPTION, where TYPE is one of ${Object.keys(SOURCES).join(', ')}.`,
      );
    }
    volumes.set(name, { type, options: { ...volumes.get(name)?.options, [option.join('.')]: value } });
  }
  return volumes;
}

/** Finds the mounts of sidecars, init containers and the template's containers. */
function namesMountedIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, member]: [string, unknown]) =>
    key === 'volumeMounts' && Array.isArray(member)
      ? member.map((mount: Mount | null) => String(mount?.name))
      : namesMountedIn(member),
  );
}

function isOnDemand(volume: Volume): boolean {
  return (volume.persistentVolumeClaim as { claimName?: string } | undefined)?.claimName === ON_DEMAND;
}

function onDemandVolume(role: Role, name: string, options: Options = {}): OnDemandVolume {
  const size = options['options.sizeLimit'];
  if (size) return { name, size, storageClass: options['options.storageClass'] };
  const setting = `spark.kubernetes.${role}.volumes.persistentVolumeClaim.${name}.options.sizeLimit`;
  throw new UsageError(`The on-demand volume ${name} needs a size: set ${setting} in sparkConf.`);
}
