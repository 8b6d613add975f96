import { createRequire } from 'node:module';
import { messageOf } from '../../domain/errors.js';
import type { PulsarSecurity } from './security.js';

// The part of pulsar-client that Postrider uses. The package is optional, so its own types may be absent.
// Enums are literal types here because the package takes a misspelt value for its default.

export interface NativeMessage {
  getData(): Buffer;
  getProperties(): Record<string, string>;
  /** Empty if it has none. */
  getPartitionKey(): string;
  getMessageId(): NativeMessageId;
  getPublishTimestamp(): number;
}

export interface NativeMessageId {
  toString(): string;
}

interface NativeProducer {
  send(message: { data: Buffer; properties: Record<string, string>; partitionKey?: string }): Promise<unknown>;
  isConnected(): boolean;
  close(): Promise<unknown>;
}

export interface NativeConsumer {
  batchReceive(): Promise<NativeMessage[]>;
  acknowledgeId(id: NativeMessageId): Promise<unknown>;
  acknowledgeCumulativeId(id: NativeMessageId): Promise<unknown>;
  isConnected(): boolean;
  close(): Promise<unknown>;
}

export interface NativeClient {
  getPartitionsForTopic(topic: string): Promise<string[]>;
  createProducer(config: {
    topic: string;
    batchingEnabled: false;
    blockIfQueueFull: false;
    maxPendingMessages: number;
    sendTimeoutMs: number;
  }): Promise<NativeProducer>;
  subscribe(config: {
    topic: string;
    subscription: string;
    subscriptionType: 'Exclusive';
    subscriptionInitialPosition: 'Earliest';
    receiverQueueSize: number;
    ackTimeoutMs: 0;
    batchReceivePolicy: { maxNumMessages: number; maxNumBytes: number; timeoutMs: number };
  }): Promise<NativeConsumer>;
  close(): Promise<unknown>;
}

interface NativePackage {
  Client: {
    new (config: {
      serviceUrl: string;
      operationTimeoutSeconds: number;
      connectionTimeoutMs: number;
      authentication?: object;
      tlsTrustCertsFilePath?: string;
      tlsCertificateFilePath?: string;
      tlsPrivateKeyFilePath?: string;
      tlsValidateHostname: true;
      statsIntervalInSeconds: 0;
      logLevel: number;
    }): NativeClient;
    setLogHandler(handler: (level: number, file: string, line: number, message: string) => void): void;
  };
  AuthenticationToken: new (parameters: { token(): Promise<string> }) => object;
  AuthenticationBasic: new (parameters: { username: string; password: string }) => object;
  AuthenticationAthenz: new (parameters: Record<string, string>) => object;
  AuthenticationTls: new (parameters: { certificatePath: string; privateKeyPath: string }) => object;
  LogLevel: { WARN: number };
}

const OPERATION_TIMEOUT_SECONDS = 4;

/**
 * A busy subscription is the normal state of an instance that stands by. And version 4.1 of the C++ client warns of a
 * send time-out whenever a producer's timer fires, even if no message has timed out.
 */
const HARMLESS_WARNINGS = /ConsumerBusy|consumer is already connected|Send timeout .* pending messages: 0,/;

/** `require`, unlike `import`, also looks in `NODE_PATH`. */
function load(): NativePackage {
  return createRequire(import.meta.url)('pulsar-client') as NativePackage;
}

/** Why pulsar-client does not load, in one line; undefined if it does. */
export function nativeClientProblem(): string | undefined {
  try {
    load();
    return undefined;
  } catch (error) {
    return messageOf(error).split('\n')[0];
  }
}

function authenticationOf({ login, tlsFiles }: PulsarSecurity, log: (message: string) => void): object | undefined {
  const { AuthenticationToken, AuthenticationBasic, AuthenticationAthenz, AuthenticationTls } = load();
  const native = login?.native;
  if (native?.kind === 'basic') return new AuthenticationBasic(native);
  if (native?.kind === 'athenz') return new AuthenticationAthenz(native.parameters);
  if (native?.kind === 'token') {
    // The library would wait for ever on a rejection. An empty token is refused, and it tries again.
    const orNone = (error: unknown): string => {
      log(messageOf(error));
      return '';
    };
    return new AuthenticationToken({ token: () => native.token().catch(orNone) });
  }
  if (!tlsFiles?.cert || !tlsFiles.key) return undefined;
  return new AuthenticationTls({ certificatePath: tlsFiles.cert, privateKeyPath: tlsFiles.key });
}

/**
 * The C++ library has one logger for the whole process. It reads its level through a pointer into the first client
 * ever made, so that client must never be garbage-collected. The newest client's `log` gets the lines.
 */
let logger: { readonly firstClient: NativeClient; log: (message: string) => void } | undefined;

export function createNativeClient(
  serviceUrl: string,
  log: (message: string) => void,
  security: PulsarSecurity = {},
): NativeClient {
  const { Client, LogLevel } = load();
  const client = new Client({
    serviceUrl,
    operationTimeoutSeconds: OPERATION_TIMEOUT_SECONDS,
    connectionTimeoutMs: OPERATION_TIMEOUT_SECONDS * 1000,
    authentication: authenticationOf(security, log),
    tlsTrustCertsFilePath: security.tlsFiles?.ca,
    tlsCertificateFilePath: security.tlsFiles?.cert,
    tlsPrivateKeyFilePath: security.tlsFiles?.key,
    tlsValidateHostname: true,
    statsIntervalInSeconds: 0,
    logLevel: LogLevel.WARN,
  });
  if (!logger) {
    logger = { firstClient: client, log };
    Client.setLogHandler((_level, _file, _line, message) => {
      if (!HARMLESS_WARNINGS.test(message)) logger?.log(message);
    });
  }
  logger.log = log;
  return client;
}
