// gRPC over mutual TLS. No server or connection made here keeps the process alive: that is for its owner to decide.
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import * as grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { clientCredentials, TCP_KEEP_ALIVE_MS } from './client-credentials.ts';
import { type Identity, nameIn } from './identity.ts';

const NO_LIMIT = -1;
const RECIPIENT_HEADER = 'hibana-recipient';

const SHARED_OPTIONS: grpc.ChannelOptions = {
  'grpc.enable_channelz': 0,
  // One frame can be as large as one row. Callers are checked before a byte of a message is read.
  'grpc.max_receive_message_length': NO_LIMIT,
  'grpc-node.flow_control_window': 4 * 2 ** 20,
};

export interface ServerOptions {
  service: grpc.ServiceDefinition;
  handlers: grpc.UntypedServiceImplementation;
  identity: Identity;
  /** The names that may call. The authority signs for every run, so its signature alone proves too little. */
  callers: readonly string[];
  /** Addresses are reused, so where this is set each call must name it. */
  recipient?: string;
  host: string;
  /** 0 takes any free port. */
  port: number;
}

export interface RunningServer {
  port: number;
  close(): void;
}

export interface DialOptions {
  service: grpc.ServiceDefinition;
  /** An IP address and a port. No name is ever looked up. */
  address: string;
  identity: Identity;
  /** The name that the server must prove. */
  peerName: string;
  recipient?: string;
  /** The largest reply that is accepted. There is no limit by default. */
  maxMessageBytes?: number;
}

export function loadService(proto: URL, name: string): grpc.ServiceDefinition {
  const definitions = loadSync(fileURLToPath(proto), { longs: Number, enums: String, defaults: true, oneofs: true });
  return definitions[name] as grpc.ServiceDefinition;
}

export async function serve(options: ServerOptions): Promise<RunningServer> {
  const { authority, certificate, privateKey } = options.identity;
  const server = new grpc.Server({ ...SHARED_OPTIONS, interceptors: [callerCheck(options)] });
  server.addService(options.service, options.handlers);
  const keyPair = { cert_chain: Buffer.from(certificate), private_key: Buffer.from(privateKey) };
  const injector = server.createConnectionInjector(
    grpc.ServerCredentials.createSsl(Buffer.from(authority), [keyPair], true),
  );
  const listener = createServer({ noDelay: true, keepAlive: true, keepAliveInitialDelay: TCP_KEEP_ALIVE_MS });
  listener.on('connection', (socket) => injector.injectConnection(socket.unref()));
  await once(listener.listen(options.port, options.host), 'listening');
  listener.unref();
  return {
    port: (listener.address() as AddressInfo).port,
    close() {
      listener.close();
      server.forceShutdown();
    },
  };
}

export function dial<Client extends grpc.Client>(options: DialOptions): Client {
  const { service, address, identity, peerName, recipient, maxMessageBytes = NO_LIMIT } = options;
  const ServiceClient = grpc.makeGenericClientConstructor(service, 'Hibana');
  const target = `${address.startsWith('[') ? 'ipv6' : 'ipv4'}:${address}`;
  return new ServiceClient(target, clientCredentials(identity, address), {
    ...SHARED_OPTIONS,
    'grpc.max_receive_message_length': maxMessageBytes,
    'grpc.ssl_target_name_override': peerName,
    'grpc.default_authority': peerName,
    'grpc.enable_http_proxy': 0,
    'grpc.enable_retries': 0,
    'grpc.use_local_subchannel_pool': 1,
    interceptors: recipient === undefined ? [] : [addressedTo(recipient)],
  }) as unknown as Client;
}

function callerCheck({ callers, recipient }: ServerOptions): grpc.ServerInterceptor {
  return (_method, call) => {
    const refusal = (metadata: grpc.Metadata): string | undefined => {
      const caller = nameIn(call.getAuthContext().sslPeerCertificate?.subjectaltname);
      if (!callers.includes(caller)) return 'The caller is not part of this run.';
      const isForUs = recipient === undefined || metadata.get(RECIPIENT_HEADER)[0] === recipient;
      return isForUs ? undefined : 'The call is meant for another executor.';
    };
    return new grpc.ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveMetadata(metadata, proceed) {
            const details = refusal(metadata);
            if (details) call.sendStatus({ code: grpc.status.PERMISSION_DENIED, details });
            else proceed(metadata);
          },
        }),
    });
  };
}

function addressedTo(recipient: string): grpc.Interceptor {
  return (options, nextCall) =>
    new grpc.InterceptingCall(nextCall(options), {
      start(metadata, listener, next) {
        metadata.set(RECIPIENT_HEADER, recipient);
        next(metadata, listener);
      },
    });
}
