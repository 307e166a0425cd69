import type { Readable } from 'node:stream';
import type { SparkApplication } from '../../crds/application.ts';
import { CONTAINERS, driverPodName, LABELS } from '../../crds/names.ts';
import { hasCode, KubeClient } from '../../operator/kube/client.ts';
import { connect, type Connection } from '../../operator/kube/connection.ts';
import type { KubeObject, Manifest } from '../../operator/kube/objects.ts';
import type { ContainerStatus, Pod } from '../../operator/kube/pods.ts';
import { pathOf } from '../../operator/kube/resources.ts';
import { UsageError } from '../../runtime/common/errors.ts';
import { USE_AN_IMAGE } from '../bundle/format.ts';
import { loadKubeconfig } from './kubeconfig.ts';

/** An application as the API server has it. */
export type StoredApplication = SparkApplication & KubeObject;

/** What `hibana submit` asks of Kubernetes. */
export class Cluster {
  readonly server: string;
  readonly #defaultNamespace: string;
  readonly #context: string | undefined;
  readonly #connection: Connection;
  readonly #client: KubeClient;

  static fromKubeconfig(context?: string): Cluster {
    const config = loadKubeconfig(context);
    const namespace = config.getContextObject(config.getCurrentContext())?.namespace ?? 'default';
    return new Cluster(config.getCurrentCluster()!.server, namespace, connect(config), context);
  }

  private constructor(server: string, defaultNamespace: string, connection: Connection, context?: string) {
    this.#context = context;
    this.server = server;
    this.#defaultNamespace = defaultNamespace;
    this.#connection = connection;
    this.#client = new KubeClient(connection);
  }

  async create(application: SparkApplication): Promise<StoredApplication> {
    const { name, namespace = this.#defaultNamespace } = application.metadata;
    const manifest = { ...application, metadata: { ...application.metadata, namespace } } as Manifest;
    const created = await this.#client
      .create<StoredApplication>('sparkapplications', manifest)
      .catch((error: Error) => {
        throw new UsageError(this.#explainRefusal(error, namespace), { cause: error });
      });
    if (created) return created;
    throw new UsageError(
      `There is already a SparkApplication ${name} in namespace ${namespace}. Choose another --name, or delete it: ` +
        this.deleteCommand(name!, namespace),
    );
  }

  /** The command that a user would type to delete an application from this cluster. */
  deleteCommand(name: string, namespace: string): string {
    const command = `kubectl delete sparkapplications.hibana.dev ${name} -n ${namespace}`;
    if (this.#context === undefined) return command;
    const isPlain = /^[\w@:./-]+$/.test(this.#context);
    return `${command} --context ${isPlain ? this.#context : `'${this.#context.replaceAll("'", "'\\''")}'`}`;
  }

  /** The application as it is now, or undefined if it has been deleted. */
  async refresh({ metadata }: StoredApplication): Promise<StoredApplication | undefined> {
    const current = await this.#client.get<StoredApplication>('sparkapplications', metadata.namespace, metadata.name);
    return current?.metadata.uid === metadata.uid ? current : undefined;
  }

  /** The state of the current run's driver. A pod of the same name from an earlier run does not count. */
  async driverState({ metadata, status }: StoredApplication): Promise<ContainerStatus['state']> {
    const pod = await this.#client.get<Pod>('pods', metadata.namespace, driverPodName(metadata.name));
    if (!pod || pod.metadata.labels?.[LABELS.submission] !== status?.submissionID) return undefined;
    return pod.status.containerStatuses?.find(({ name }) => name === CONTAINERS.driver)?.state;
  }

  /** The driver's log until it ends, each line after its time. */
  async driverLog(
    { metadata }: StoredApplication,
    sinceTime: string | undefined,
    signal: AbortSignal,
  ): Promise<Readable> {
    const path = `${pathOf('pods', metadata.namespace, driverPodName(metadata.name))}/log`;
    const query = { container: CONTAINERS.driver, follow: 'true', timestamps: 'true', sinceTime };
    const response = await this.#connection({ method: 'GET', path, query, signal });
    if (response.statusCode === 200) return response;
    response.resume();
    throw new Error(`${response.statusCode} ${response.statusMessage}`);
  }

  #explainRefusal(error: Error, namespace: string): string {
    if (hasCode(error, 404) && error.message.startsWith('namespaces ')) {
      return `The cluster has no namespace ${namespace}. Create it, or choose another with --namespace.`;
    }
    if (hasCode(error, 404)) {
      return (
        `The cluster at ${this.server} does not have Hibana's SparkApplication CRD. Install the chart first: ` +
        'helm install hibana charts/hibana --namespace hibana-system --create-namespace'
      );
    }
    if (hasCode(error, 413) || /too large/i.test(error.message)) {
      return `The application is too large for the API server (${error.message}). ${USE_AN_IMAGE}`;
    }
    if (hasCode(error, 401))
      return `The cluster at ${this.server} does not accept the kubeconfig's credentials. Log in again.`;
    if (error.name === 'ApiError') return `The cluster refused the application: ${error.message}`;
    const reason = error.message || (error as NodeJS.ErrnoException).code;
    return `Cannot reach the cluster at ${this.server}: ${reason}. Check the kubeconfig's ${this.#context === undefined ? 'current context' : `context ${this.#context}`}.`;
  }
}
