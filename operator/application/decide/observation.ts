import type { Report } from '../../../runtime/pod/messages.ts';
import type { Conf } from '../../../runtime/settings/setting.ts';
import type { Pod } from '../../kube/pods.ts';
import type { NodeHealth } from '../../kube/node-health.ts';
import type { Defaults } from '../run/defaults.ts';
import type { Service } from '../manifests/web-ui.ts';
import type { Application } from '../run/run.ts';

/** All that a decision about one application rests on. */
export interface Observation {
  now: number;
  application: Application;
  defaults: Defaults;
  /** The pods that the application owns, of this run or an earlier one. */
  pods: Pod[];
  services: Service[];
  nodes: NodeHealth;
  /** When this operator first looked at the run. */
  watchedSince: number;
  /** The settings in the driver's pod. They are read only if the status has no `defaults`. */
  driverConf?: Conf;
  /** By a pod's UID, the last event that says why it is slow to start, or why the kubelet killed it. */
  warnings: Record<string, string>;
  refusals: Partial<Record<Purpose, ApiRefusal>>;
  link: LinkState;
  turn: Turn;
}

/** What an object is created for. */
export type Purpose = 'driver' | 'executor' | 'webUi' | 'budget';

/** The API server's answer to the last try at creating something. */
export interface ApiRefusal {
  /** `final` means that the object itself was found invalid, by the API server or by an admission policy. */
  kind: 'quota' | 'final' | 'other';
  message: string;
  at: number;
  /** The time of the first refusal in this series. */
  since: number;
}

export interface LinkState {
  /** Present while the driver is connected. */
  report?: Report;
  connectedAt?: number;
  /** When the operator first heard of each executor that the report calls lost or released. */
  goneAt?: Record<string, number>;
  /** Why the driver is not connected. */
  error?: string;
  downSince?: number;
  /** Present while the driver's machine does not answer. The machine of a busy or frozen driver still answers. */
  silence?: { since: number; cause: string };
}

/** What the queue lets this application do, given the others. */
export type Turn =
  | { kind: 'go' }
  /** With no `reason`, the application keeps the one that its status already shows. */
  | { kind: 'wait'; reason?: string; message?: string; until?: number }
  | { kind: 'stepAside'; at: number };

/** When to try a refused creation again: soon at first, and less often the longer it has been refused. */
export function retryTime({ kind, at, since }: ApiRefusal): number {
  return at + Math.max(500, Math.min((at - since) / 5, kind === 'quota' ? 3000 : 10_000));
}
