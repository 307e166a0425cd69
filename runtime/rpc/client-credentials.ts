// grpc-js keeps a process alive in three ways: while a call is open, while a connection is being made, and by dialling
// once more after a client has been closed. To a pod that has gone, a dial hangs for two minutes. The credentials'
// connector is the one place that can stop all three.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { isIPv6, type Socket } from 'node:net';
import * as grpc from '@grpc/grpc-js';
import type { Identity } from './identity.ts';

type Connector = grpc.experimental.SecureConnector;

/** The kernel answers these probes, so they find a vanished machine but never suspect a busy process. */
export const TCP_KEEP_ALIVE_MS = 10_000;

const NEW_SOCKETS = 'net.client.socket';
const claimedSockets = new WeakSet<Socket>();

export function clientCredentials(
  { authority, certificate, privateKey }: Identity,
  address: string,
): grpc.ChannelCredentials {
  const credentials = grpc.credentials.createSsl(
    Buffer.from(authority),
    Buffer.from(privateKey),
    Buffer.from(certificate),
  );
  return withUnobtrusiveConnector(credentials, address);
}

/**
 * Keeps a connection that is still being made from delaying the program's exit. It wraps `_createSecureConnector`,
 * which is not part of grpc-js's public interface. If a release drops that, the credentials are used as they are, and
 * connections are just as secure.
 */
export function withUnobtrusiveConnector(
  credentials: grpc.ChannelCredentials,
  address: string,
): grpc.ChannelCredentials {
  if (typeof credentials._createSecureConnector !== 'function') return credentials;
  const createConnector = credentials._createSecureConnector.bind(credentials);
  credentials._createSecureConnector = (...args) => unobtrusive(createConnector(...args), address);
  return credentials;
}

function unobtrusive(connector: Connector, address: string): Connector {
  let isClosed = false;
  let unfinished: Socket | undefined;
  let stopWatching = (): void => {};
  return {
    getCallCredentials: () => connector.getCallCredentials(),
    // Awaited just before each dial.
    async waitForReady() {
      await connector.waitForReady();
      if (isClosed) throw new Error('The client is closed.');
      stopWatching();
      stopWatching = onNextDial(address, (socket) => (unfinished = socket));
    },
    async connect(socket) {
      const secured = await connector.connect(socket.setKeepAlive(true, TCP_KEEP_ALIVE_MS));
      unfinished = undefined;
      secured.socket.unref();
      secured.socket.ref = () => secured.socket;
      return secured;
    },
    destroy() {
      isClosed = true;
      stopWatching();
      unfinished?.destroy();
      connector.destroy();
    },
  };
}

/** Calls `found` with the next socket that dials `address`. It returns a function that stops the waiting. */
function onNextDial(address: string, found: (socket: Socket) => void): () => void {
  let isWaiting = true;
  const stop = (): void => {
    isWaiting = false;
    unsubscribe(NEW_SOCKETS, onSocket);
  };
  const onSocket = (message: unknown): void => {
    const { socket } = message as { socket: Socket };
    socket.once('connectionAttempt', (ip, port) => {
      const dialled = isIPv6(ip) ? `[${ip}]:${port}` : `${ip}:${port}`;
      if (!isWaiting || dialled !== address || claimedSockets.has(socket)) return;
      claimedSockets.add(socket);
      stop();
      found(socket);
    });
  };
  subscribe(NEW_SOCKETS, onSocket);
  return stop;
}
