import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { log } from '../../common/log.ts';
import { sequence } from '../../common/numbers.ts';
import type { Handler } from './http.ts';

export interface ListenOptions {
  /** The address to listen on, or undefined for every address. */
  host: string | undefined;
  /** The ports to try, in order. 0 is any free port. */
  ports: number[];
  /** When false, neither the server nor its connections keep the process alive. */
  keepsProcessAlive: boolean;
  /** Loads the routes. It is called at the first connection. */
  loadHandler: () => Promise<Handler>;
}

export interface Listener {
  port: number;
  url: string;
  close(): Promise<void>;
}

/**
 * Opens a port for HTTP. Most are never visited, so HTTP itself and the routes load only when somebody connects. On
 * Node 24, importing `node:http` takes 65 ms of CPU, which every job's start would otherwise pay.
 */
export async function listen(options: ListenOptions): Promise<Listener> {
  const sockets = new Set<Socket>();
  let ready: Promise<(socket: Socket) => void> | undefined;

  const server = createServer({ pauseOnConnect: true, noDelay: true, allowHalfOpen: true }, (socket) => {
    if (!options.keepsProcessAlive) socket.unref();
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
    socket.on('error', () => socket.destroy());
    ready ??= loadHttp(options.loadHandler);
    ready
      .then((serve) => serve(socket))
      .catch((error: unknown) => {
        log.error('The web server could not start.', { error });
        socket.destroy();
      });
  });
  if (!options.keepsProcessAlive) server.unref();
  await bindFirstFree(server, options);
  server.on('error', (error) => log.warn('The web server could not accept a connection.', { error }));

  const { port } = server.address() as AddressInfo;
  return {
    port,
    url: `http://${hostInUrl(options.host)}:${port}`,
    close() {
      for (const socket of sockets) socket.destroy();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}

/** `first` and the ports after it, then any free one. */
export function portsFrom(first: number, retries: number): number[] {
  if (first === 0) return [0];
  return [...sequence(first, Math.min(first + retries, 65_535) + 1), 0];
}

async function loadHttp(loadHandler: () => Promise<Handler>): Promise<(socket: Socket) => void> {
  const [{ serveSockets }, handler] = await Promise.all([import('./http.ts'), loadHandler()]);
  return serveSockets(handler);
}

async function bindFirstFree(server: Server, { host, ports }: ListenOptions): Promise<void> {
  for (const port of ports) {
    try {
      return await bind(server, host, port);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE' || port === ports.at(-1)) throw error;
    }
  }
}

function bind(server: Server, host: string | undefined, port: number): Promise<void> {
  return new Promise<void>((resolve, reject) => {
    server.once('error', reject).once('listening', resolve).listen({ host, port, exclusive: true });
  }).finally(() => server.removeAllListeners('error').removeAllListeners('listening'));
}

function hostInUrl(host: string | undefined): string {
  if (host === undefined || host === '0.0.0.0' || host === '::') return 'localhost';
  return host.includes(':') ? `[${host}]` : host;
}
