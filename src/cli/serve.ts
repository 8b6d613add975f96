import { apiUrlOf, assertApiIsGuarded } from '../settings/addresses.js';
import { startBroker } from './broker.js';
import { runProcess } from './process.js';
import type { Role } from './roles.js';

export function serve(roles: readonly Role[]): Promise<void> {
  return runProcess(async (settings, lifetime) => {
    if (roles.includes('api')) assertApiIsGuarded(settings);
    await startBroker({ settings, roles }, lifetime);
    lifetime.logger.info({ roles, url: apiUrlOf(settings) }, 'Ready');
  });
}
