import { useQuery } from '@tanstack/react-query';
import { BROKER, may, type Scope, scopeAbove, scopePath } from '../../../src/domain/access.js';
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
export function useTenants() {
  const { tenants } = usePostrider();
  const { caller } = useScope();
  const own = caller.rights.filter(({ role }) => role === 'admin').map(({ tenant }) => tenant);
  return useQuery({
    queryKey: ['tenants', own],
    queryFn: async (): Promise<{ code: string; deleting?: true }[]> =>
      own.includes(BROKER.tenant)
        ? tenants.list({ includeDeleting: true })
        : [...new Set(own)].sort().map((code) => ({ code })),
    refetchInterval: CATALOG_MILLIS,
  });
}

/** The levels that the caller administers, from the top down. */
export function useLevels(): Scope[] {
  const { caller, readable } = useScope();
  const namespaces = readable.map(levelAt);
  const beneath = (useTenants().data ?? [])
    .filter(({ deleting }) => !deleting)
    .flatMap(({ code }) => [levelAt(code), ...namespaces.filter(({ tenant }) => tenant === code)]);
  return [BROKER, ...beneath].filter((level) => may(caller, 'admin', level));
}

/** The highest level that the caller administers, of those that hold this one. */
export function useWidestLevel(level: Scope): Scope | undefined {
  const { caller } = useScope();
  return [BROKER, scopeAbove(level), level].find((each) => may(caller, 'admin', each));
}

/**
 * The one in the address, or else the namespace on show, or else one that the caller administers. A namespace that is
 * gone stays the level, because a key that was meant for it must not be made for the whole broker.
 */
export function useLevel(prefersWidest: boolean): Scope {
  const { caller, level, isAdmin } = useScope();
  const named = useFilters().level;
  const widest = useWidestLevel(level);
  if (named) return named === WHOLE_BROKER ? BROKER : levelAt(named);
  if (prefersWidest && widest) return widest;
  if (isAdmin) return level;
  return caller.rights.find(({ role }) => role === 'admin') ?? level;
}

/** The keys, grants and audit log of a level. */
export function useAccess({ tenant, namespace }: Scope) {
  const postrider = usePostrider();
  if (tenant === '') return postrider.access('broker');
  return postrider.access(namespace === '' ? { tenant } : { tenant, namespace });
}
