import type { AccessCache } from '../access/access-cache.js';
import type { Namespace } from '../domain/namespace.js';
import type { Vault } from '../platform/vault.js';

export interface PayloadVaultDependencies {
  readonly accessCache: AccessCache;
  readonly vault: Vault;
}

/** The vault, if the namespace has `encryptPayloads`. */
export async function payloadVault(
  { accessCache, vault }: PayloadVaultDependencies,
  at: Namespace,
): Promise<Vault | undefined> {
  // This process may hear of a new namespace's entries before it hears of the namespace.
  if (!accessCache.space(at)) await accessCache.refresh();
  return accessCache.space(at)?.encryptPayloads ? vault : undefined;
}
