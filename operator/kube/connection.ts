// HTTP to the API server. The client library supplies only the credentials: its own calls open a connection each,
// have no deadline, and drop the fields of a pod template that they do not know.
import http, { type IncomingMessage } from 'node:http';
import https, { type RequestOptions } from 'node:https';
import type { KubeConfig } from './kube-config.ts';
import { UsageError } from '../../runtime/common/errors.ts';

export interface Request {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  query?: Record<string, string | undefined>;
  body?: unknown;
  signal: AbortSignal;
}

export type Connection = (request: Request) => Promise<IncomingMessage>;

/** An idle connection is closed after this, before a common load balancer would drop it. */
const IDLE_CONNECTION_MS = 30_000;

export function connect(config: KubeConfig): Connection {
  const cluster = config.getCurrentCluster();
  if (!cluster) throw new UsageError('The kubeconfig has no current cluster.');
  const server = cluster.server.replace(/\/$/, '');
  const transport = server.startsWith('http:') ? http : https;
  const sharedAgent = new transport.Agent({ keepAlive: true, timeout: IDLE_CONNECTION_MS });

  return async ({ method, path, query = {}, body, signal }) => {
    const url = new URL(server + path);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, value);
    }
    const contentType = method === 'PATCH' ? 'application/json-patch+json' : 'application/json';
    const payload = body === undefined ? '' : JSON.stringify(body);
    const headers = {
      'User-Agent': 'hibana',
      'Content-Type': contentType,
      'Content-Length': Buffer.byteLength(payload),
    };
    const options: RequestOptions = { method, headers, signal };
    // The credentials are read for every request, because tokens rotate.
    await config.applyToHTTPSOptions(options);
    if (!cluster.proxyUrl) options.agent = sharedAgent;
    return new Promise((resolve, reject) => transport.request(url, options, resolve).on('error', reject).end(payload));
  };
}
