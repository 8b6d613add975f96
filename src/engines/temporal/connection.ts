import {
  Client,
  Connection,
  defaultGrpcRetryOptions,
  isGrpcServiceError,
  makeGrpcRetryInterceptor,
  type TLSConfig,
} from '@temporalio/client';
import { EngineDownError, messageOf } from '../../domain/errors.js';

const CHECK_TIMEOUT_MILLIS = 1_800;

export interface TemporalSecurity {
  readonly tls?: TLSConfig;
  readonly apiKey?: string;
}

export interface TemporalSettings extends TemporalSecurity {
  readonly address: string;
  readonly namespace: string;
  readonly taskQueue: string;
  readonly uiUrl: string | undefined;
}

export interface Temporal {
  readonly settings: TemporalSettings;
  readonly client: Client;
  readonly connection: Connection;
  /** Every call on `client` or `connection` goes through here. */
  within<T>(millis: number, call: () => Promise<T>): Promise<T>;
  check(): Promise<void>;
  close(): Promise<void>;
}

/** The SDK wraps the server's own words in a message that says nothing. */
export function temporalDown(error: unknown): EngineDownError {
  const cause = error instanceof Error && error.cause !== undefined ? error.cause : error;
  return new EngineDownError('temporal', isGrpcServiceError(cause) ? cause.details : messageOf(cause));
}

/** What the client's connection and the worker's have in common. */
export function connectionOptionsOf({ address, namespace, tls, apiKey }: TemporalSettings) {
  return {
    address,
    // Left undefined, an API key would turn it on.
    tls: tls ?? false,
    // Temporal Cloud routes a call with an API key by this header, and not every request names its namespace.
    ...(apiKey !== undefined && { apiKey, metadata: { 'temporal-namespace': namespace } }),
  };
}

/** Connects on first use, so Temporal need not be up yet. */
export function openTemporal(settings: TemporalSettings): Temporal {
  const { namespace } = settings;
  const connection = Connection.lazy({
    ...connectionOptionsOf(settings),
    // By default gRPC waits up to two minutes before it tries a lost server again.
    channelArgs: { 'grpc.max_reconnect_backoff_ms': 2_000 },
    // Callers either answer 503 or keep trying by themselves.
    interceptors: [makeGrpcRetryInterceptor(defaultGrpcRetryOptions({ maxAttempts: 2 }))],
  });
  let openCalls = 0;

  async function within<T>(millis: number, call: () => Promise<T>): Promise<T> {
    openCalls++;
    try {
      return await connection.withDeadline(Date.now() + millis, call);
    } finally {
      // While an AsyncLocalStorage is on, Node 20 runs a hook for every promise of the process. The next call turns it on.
      if (--openCalls === 0) connection.callContextStorage.disable();
    }
  }

  return {
    settings,
    connection,
    within,
    client: new Client({ connection, namespace }),
    check: async () => {
      await within(CHECK_TIMEOUT_MILLIS, () => connection.workflowService.describeNamespace({ namespace })).catch(
        (error: unknown) => Promise.reject(temporalDown(error)),
      );
    },
    close: () => connection.close(),
  };
}
