/* eslint-disable @typescript-eslint/no-explicit-any -- Tests build Kubernetes objects of every shape. */
// One application and its objects, on which plans are carried out by hand, on a clock that the test moves.
import type { Observation } from '../../operator/application/decide/observation.ts';
import type { Action, Plan } from '../../operator/application/decide/plan.ts';
import { reconcile } from '../../operator/application/decide/reconcile.ts';
import type { Defaults } from '../../operator/application/run-settings.ts';
import { type Notice, timestamp } from '../../operator/kube/objects.ts';

export const START = Date.parse('2030-01-01T00:00:00Z');
export const DEFAULTS: Defaults = { runtimeImage: 'runtime', imagePullSecrets: [], conf: {} };

export class World {
  now = START;
  application: any;
  /** By `resource/name`. */
  readonly objects = new Map<string, any>();
  readonly notices: Notice[] = [];
  readonly actions: Action[] = [];
  context: Pick<Observation, 'defaults' | 'warnings' | 'refusals' | 'link' | 'turn'> = {
    defaults: DEFAULTS,
    warnings: {},
    refusals: {},
    link: {},
    turn: { kind: 'go' },
  };

  constructor(spec: object = {}, metadata: object = {}) {
    this.application = {
      apiVersion: 'hibana.dev/v1',
      kind: 'SparkApplication',
      metadata: {
        name: 'job',
        namespace: 'team',
        uid: 'u1',
        generation: 1,
        creationTimestamp: timestamp(START),
        ...metadata,
      },
      spec: { mainApplicationSource: '1', ...spec },
    };
  }

  get status() {
    return this.application.status;
  }

  get state() {
    return this.status?.applicationState?.state;
  }

  get driver() {
    return this.all('pods').find((pod) => pod.metadata.labels['spark-role'] === 'driver');
  }

  get executors() {
    return this.all('pods').filter((pod) => pod !== this.driver);
  }

  all(resource: string): any[] {
    return [...this.objects].filter(([key]) => key.startsWith(`${resource}/`)).map(([, object]) => object);
  }

  condition(type: string) {
    return this.status.conditions.find((found: any) => found.type === type);
  }

  plan(): Plan {
    const { now, application, context } = this;
    return reconcile({ now, application, pods: this.all('pods'), services: this.all('services'), ...context });
  }

  /** Carries a plan out, as far as `steps` of it: a crash cuts it short. Gives true if anything changed. */
  carryOut(plan: Plan, steps = Infinity): boolean {
    const before = JSON.stringify([this.status, [...this.objects]]);
    for (const action of plan.actions.slice(0, steps)) this.#apply(action);
    if (steps > plan.actions.length) {
      this.application = { ...this.application, status: JSON.parse(JSON.stringify(plan.status)) };
      this.notices.push(...plan.notices);
    }
    return before !== JSON.stringify([this.status, [...this.objects]]);
  }

  /** Reconciles until nothing changes, and gives the last plan. */
  settle(): Plan {
    for (let passes = 0; passes < 50; passes++) {
      const plan = this.plan();
      if (!this.carryOut(plan)) return plan;
    }
    throw new Error('The application does not settle');
  }

  /** Moves the clock to the time that the plan asked for, and gives the seconds that passed. */
  wake(): number {
    const before = this.now;
    this.now = this.settle().wakeAt!;
    this.settle();
    return (this.now - before) / 1000;
  }

  edit(spec: object): Plan {
    Object.assign(this.application.spec, spec);
    this.application.metadata.generation++;
    return this.settle();
  }

  /** Takes the application to RUNNING. */
  start(): this {
    this.settle();
    this.run(this.driver);
    this.report({});
    for (const executor of this.executors) this.run(executor);
    this.settle();
    return this;
  }

  report(report: object, lostAt = {}): Plan {
    this.context.link = { report: { released: [], lost: [], ...report }, lostAt };
    return this.settle();
  }

  run(pod: any): void {
    pod.spec.nodeName = 'node';
    this.#setState(pod, { running: { startedAt: timestamp(this.now) } });
  }

  exit(pod: any, exitCode: number, more = {}): void {
    this.#setState(pod, { terminated: { exitCode, ...more } });
    if (pod === this.driver) this.context.link = {};
  }

  #setState(pod: any, state: object): void {
    pod.status = {
      phase: 'Running',
      podIP: '10.0.0.1',
      containerStatuses: [{ name: pod.spec.containers[0].name, state }],
    };
  }

  #apply(action: Action): void {
    this.actions.push(action);
    if (action.kind === 'create') {
      const object = structuredClone({ status: {}, ...action.manifest });
      const key = `${action.resource}/${object.metadata.name}`;
      Object.assign(object.metadata, { uid: key, creationTimestamp: timestamp(this.now) });
      if (!this.objects.has(key)) this.objects.set(key, object);
    } else if (action.kind === 'delete') {
      this.objects.delete(`${action.resource}/${action.object.name}`);
    } else if (action.kind === 'stopPod') {
      action.pod.spec.activeDeadlineSeconds = 1;
    }
  }
}
