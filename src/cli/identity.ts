import type { ServerOptions } from 'node:https';
import type { IdentityProvider } from '../auth/index.js';
import type { Logger } from '../platform/logger.js';
import type { Settings } from '../settings/variables.js';

export interface Identity {
  /** Those that the settings switch on, in the order in which they are asked. */
  readonly providers: readonly IdentityProvider[];
  /** Set when the API speaks HTTPS. */
  readonly tls?: ServerOptions;
}

export function openIdentity(_settings: Settings, _logger: Logger): Identity {
  return { providers: [] };
}
