import { useQuery } from '@tanstack/react-query';
import { BROKER, may, type Scope, scopePath } from '../../../src/domain/access.js';
import { usePostrider } from '../api/connection.js';
import { CATALOG_MILLIS } from '../api/queries.js';
import { levelAt, useScope } from '../api/scope.js';
import { useFilters } from '../shell/location.js';

/** The broker's own path is empty, which an address would drop. No code can be this. */
const WHOLE_BROKER = '*';

export const levelKey = (level: Scope): string => scopePath(level) || WHOLE_BROKER;

export function levelLabel(level: Scope): string {
  if (level.tenant === '') return 'The whole broker';
  return level.namespace === '' ? `${level.tenant} (the whole tenant)` : scopePath(level);
}

/** The tenants in which the caller administers anything. Only a broker-wide role may list them. */
export function useTenantCodes() {
  const { tenants } = usePostrider();
  const { caller } = useScope();
  const own = caller.rights.filter(({ role }) => role === 'admin').map(({ tenant }) => tenant);
  return useQuery({
    queryKey: ['tenants', own],
    queryFn: async () =>
      own.includes(BROKER.tenant) ? (await tenants.list()).map(({ code }) => code) : [...new Set(own)].sort(),
    refetchInterval: CATALOG_MILLIS,
  });
}

/** The levels that the caller administers, from the top down. */
export function useLevels(): Scope[] {
  const { caller, readable } = useScope();
  const namespaces = readable.map(levelAt);
  const beneath = (useTenantCodes().data ?? []).flatMap((tenant) => [
    levelAt(tenant),
    ...namespaces.filter((each) => each.tenant === tenant),
  ]);
  return [BROKER, ...beneath].filter((level) => may(caller, 'admin', level));
}

/** The one in the address, or else the namespace on show, or else one that the caller administers. */
export function useLevel(): Scope {
  const { caller, level, canRead, isAdmin } = useScope();
  const named = useFilters().level;
  if (named) return named === WHOLE_BROKER ? BROKER : levelAt(named);
  if (canRead && isAdmin) return level;
  return caller.rights.find(({ role }) => role === 'admin') ?? level;
}

/** The keys, grants and audit log of a level. */
export function useAccess({ tenant, namespace }: Scope) {
  const postrider = usePostrider();
  if (tenant === '') return postrider.access('broker');
  return postrider.access(namespace === '' ? { tenant } : { tenant, namespace });
}
