// What a run's pods mount: the program, the certificate and the scratch claims.
import { LABELS, type Role } from '../../../crds/names.ts';
import { type Identity, identityFiles } from '../../../runtime/rpc/identity.ts';
import type { Manifest } from '../../kube/objects.ts';
import { type Application, type Run, runMetadata, runObjectName } from '../run.ts';
import type { OnDemandVolume } from './storage.ts';

export const PROGRAM_KEY = 'main.ts';

export function secretName(application: Application, id: string): string {
  return runObjectName(application, id, 'tls');
}

export function programMapName(application: Application, id: string): string {
  return runObjectName(application, id, 'program');
}

/** An executor's claims are named for its slot, which passes to its replacement. */
export function claimName(run: Run, role: Role, slot: number, volume: OnDemandVolume): string {
  return runObjectName(run.application, run.id, `${role}-${slot}-${volume.name}`);
}

export function identitySecret(run: Run, identity: Identity): Manifest {
  return {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: runMetadata(run, secretName(run.application, run.id)),
    type: 'kubernetes.io/tls',
    immutable: true,
    stringData: identityFiles(identity),
  };
}

export function programMap(run: Run, source: string): Manifest {
  return {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: runMetadata(run, programMapName(run.application, run.id)),
    immutable: true,
    data: { [PROGRAM_KEY]: source },
  };
}

export function onDemandClaims(run: Run, role: Role, slot: number): Manifest[] {
  return run.settings[role].storage.onDemand.map((volume) => ({
    apiVersion: 'v1',
    kind: 'PersistentVolumeClaim',
    metadata: runMetadata(run, claimName(run, role, slot, volume), { [LABELS.role]: role }),
    spec: {
      accessModes: ['ReadWriteOnce'],
      storageClassName: volume.storageClass,
      resources: { requests: { storage: volume.size } },
    },
  }));
}
