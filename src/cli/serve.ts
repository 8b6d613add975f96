import type { Role } from '../app/roles.js';
import { apiUrlOf, assertApiIsGuarded } from '../app/settings/addresses.js';
import { runProcess } from './process.js';

export function serve(roles: readonly Role[]): Promise<void> {
  return runProcess(async (settings, lifetime) => {
    if (roles.includes('api')) assertApiIsGuarded(settings);
    // Loaded here, so that what its libraries print as they load is in the log too.
    const { startBroker } = await import('../app/broker.js');
    await startBroker({ settings, roles }, lifetime);
    lifetime.logger.info({ roles, url: apiUrlOf(settings) }, 'Ready');
  });
}
