import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { Registry } from 'prom-client';

/** Serves `/metrics`, `/healthz`, which says only that the process answers, and `/readyz`. */
export async function serveProbes(port: number, registry: Registry, isReady: () => boolean): Promise<Server> {
  const answer = async (path: string | undefined, response: ServerResponse): Promise<void> => {
    if (path === '/metrics') response.setHeader('Content-Type', registry.contentType).end(await registry.metrics());
    else if (path === '/healthz' || (path === '/readyz' && isReady())) response.end('ok\n');
    else response.writeHead(path === '/readyz' ? 503 : 404).end();
  };
  const server = createServer((request, response) => {
    answer(request.url?.split('?')[0], response).catch(() => response.writeHead(500).end());
  });
  await once(server.listen(port), 'listening');
  return server;
}
