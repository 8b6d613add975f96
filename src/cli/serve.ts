import { startBroker } from '../app/broker.js';
import type { Role } from '../app/roles.js';
import { apiUrlOf, assertApiIsGuarded } from '../app/settings/addresses.js';
import { runProcess } from './process.js';

export function serve(roles: readonly Role[]): Promise<void> {
  return runProcess(async (settings, lifetime) => {
    if (roles.includes('api')) assertApiIsGuarded(settings);
    await startBroker({ settings, roles }, lifetime);
    lifetime.logger.info({ roles, url: apiUrlOf(settings) }, 'Ready');
  });
}
