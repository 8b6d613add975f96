import { type Database, openDatabase } from '../db/database.js';
import { migrateDatabase } from '../db/migrate.js';
import { createPulsarAdmin, type PulsarAdmin } from '../pulsar/admin.js';
import { openTransport } from '../pulsar/connect.js';
import type { Transport } from '../pulsar/transport.js';
import { engineAddressesOf } from '../settings/addresses.js';
import type { Settings } from '../settings/variables.js';
import { openTemporal, type Temporal } from '../temporal/connection.js';

export interface Engines {
  readonly database: Database;
  readonly transport: Transport;
  readonly pulsarAdmin: PulsarAdmin;
  readonly temporal: Temporal;
  migrate(): Promise<void>;
  close(): Promise<void>;
}

/** The connections to the engines, as the settings describe them. None connects before its first use. */
export function openEngines(settings: Settings, logPulsar: (message: string) => void): Engines {
  const addresses = engineAddressesOf(settings);
  const database = openDatabase(addresses.databaseUrl);
  const transport = openTransport(addresses.pulsarUrl, logPulsar);
  const pulsarAdmin = createPulsarAdmin(addresses.pulsarAdminUrl);
  const temporal = openTemporal({
    address: addresses.temporalAddress,
    namespace: settings.TEMPORAL_NAMESPACE,
    taskQueue: settings.TEMPORAL_TASK_QUEUE,
    uiUrl: addresses.temporalUiUrl,
  });
  return {
    ...{ database, transport, pulsarAdmin, temporal },
    migrate: () => migrateDatabase(addresses.databaseUrl),
    close: async () =>
      void (await Promise.all([database.close(), transport.close(), pulsarAdmin.close(), temporal.close()])),
  };
}
