import { setTimeout as sleep } from 'node:timers/promises';
import { log } from '../../runtime/common/log.ts';
import { hasCode, type KubeClient } from './client.ts';
import type { KubeObject } from './objects.ts';

interface Lease extends KubeObject {
  spec: {
    holderIdentity?: string;
    leaseDurationSeconds?: number;
    acquireTime?: string;
    renewTime?: string;
    leaseTransitions?: number;
  };
}

export interface Candidate {
  namespace: string;
  leaseName: string;
  identity: string;
  /** Others take over a lease that has not changed for so long. Its holder gives up after two thirds of it. */
  leaseSeconds: number;
}

/**
 * Elects one leader through a Lease. Each candidate measures expiry on its own clock, from when it saw the lease
 * change, so clocks need not agree.
 */
export class LeaderElection {
  readonly #client: KubeClient;
  readonly #candidate: Candidate;
  readonly #leaseMs: number;
  #seen = { version: '', at: 0 };
  #renewedAt = 0;

  constructor(client: KubeClient, candidate: Candidate) {
    this.#client = client;
    this.#candidate = candidate;
    this.#leaseMs = candidate.leaseSeconds * 1000;
  }

  /** Waits for the lease. False if `stop` came first. */
  async acquire(stop: AbortSignal): Promise<boolean> {
    while (!stop.aborted) {
      if ((await this.#claim()) === 'held') return true;
      await pause(this.#leaseMs / 15, stop);
    }
    return false;
  }

  /** Renews the lease until `stop`. `onLost` must end all work at once. */
  async hold(stop: AbortSignal, onLost: () => void): Promise<void> {
    const untilLost = (): number => this.#renewedAt + (this.#leaseMs * 2) / 3 - performance.now();
    // A timer reports the loss, so that a call that hangs cannot keep a deposed leader working.
    let lost = setTimeout(onLost, untilLost());
    await pause(this.#leaseMs / 7, stop);
    while (!stop.aborted) {
      const outcome = await this.#claim();
      if (outcome !== 'unknown') clearTimeout(lost);
      if (outcome === 'taken') return onLost();
      if (outcome === 'held') lost = setTimeout(onLost, untilLost());
      await pause(this.#leaseMs / 7, stop);
    }
    clearTimeout(lost);
  }

  /** Gives the lease up, so that the next leader need not wait for it to expire. */
  async release(): Promise<void> {
    const { namespace, leaseName, identity } = this.#candidate;
    const lease = await this.#client.get<Lease>('leases', namespace, leaseName);
    if (lease?.spec.holderIdentity !== identity) return;
    await this.#client.replace('leases', { ...lease, spec: { ...lease.spec, holderIdentity: undefined } });
  }

  async #claim(): Promise<'held' | 'taken' | 'unknown'> {
    const { namespace, leaseName } = this.#candidate;
    const startedAt = performance.now();
    try {
      const lease = await this.#client.get<Lease>('leases', namespace, leaseName);
      if (lease && !this.#mayTake(lease)) return 'taken';
      const written = lease
        ? await this.#client.replace('leases', { ...lease, spec: this.#renewed(lease.spec) })
        : await this.#client.create('leases', {
            apiVersion: 'coordination.k8s.io/v1',
            kind: 'Lease',
            metadata: { namespace, name: leaseName },
            spec: this.#renewed({}),
          });
      if (!written) return 'taken';
      this.#renewedAt = startedAt;
      return 'held';
    } catch (error) {
      if (!hasCode(error, 409))
        log.warn(`Cannot claim the lease ${namespace}/${leaseName}: ${(error as Error).message}`);
      return 'unknown';
    }
  }

  #mayTake({ metadata, spec }: Lease): boolean {
    if (!spec.holderIdentity || spec.holderIdentity === this.#candidate.identity) return true;
    if (metadata.resourceVersion !== this.#seen.version) {
      this.#seen = { version: metadata.resourceVersion, at: performance.now() };
    }
    return performance.now() - this.#seen.at > (spec.leaseDurationSeconds ?? 0) * 1000;
  }

  #renewed(spec: Lease['spec']): Lease['spec'] {
    const { identity, leaseSeconds } = this.#candidate;
    // A lease's times have six decimals.
    const now = new Date().toISOString().replace('Z', '000Z');
    const renewal = { holderIdentity: identity, leaseDurationSeconds: leaseSeconds, renewTime: now };
    if (spec.holderIdentity === identity) return { ...spec, ...renewal };
    return { ...renewal, acquireTime: now, leaseTransitions: (spec.leaseTransitions ?? -1) + 1 };
  }
}

function pause(milliseconds: number, stop: AbortSignal): Promise<void> {
  return sleep(milliseconds, undefined, { signal: stop }).catch(() => {});
}
