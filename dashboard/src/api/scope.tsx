import { createContext, type ReactNode, use, useLayoutEffect } from 'react';
import type { Caller as ShownCaller, WorkflowMode } from '../../../src/client/index.js';
import { type Caller, may, type Scope, scopePath } from '../../../src/domain/access.js';
import { Loaded } from '../parts/page.js';
import { DEFAULT_PATH, goTo, inNamespace, useNamespacePath } from '../shell/location.js';
import { useCaller } from './queries.js';

/** Who is looking at which namespace. It only decides what to offer: the API judges each request. */
export interface PageScope {
  readonly caller: Caller;
  readonly level: Scope;
  /** `tenant/namespace`. */
  readonly path: string;
  /** What goes before the namespace's routes. Empty where the caller needs none. */
  readonly prefix: string;
  /** The namespaces that the caller can read. */
  readonly readable: readonly string[];
  readonly canRead: boolean;
  /** Of this namespace. */
  readonly isAdmin: boolean;
  /** Any level at all. */
  readonly administers: boolean;
  /** What the broker gives a new subscription. */
  readonly defaultWorkflowMode: WorkflowMode;
}

export function levelAt(path: string): Scope {
  const [tenant = '', namespace = ''] = path.split('/');
  return { tenant, namespace };
}

function scopeOf({ principal, rights, home, namespaces, defaultWorkflowMode }: ShownCaller, path: string): PageScope {
  const caller: Caller = {
    principal,
    home,
    rights: rights.map(({ tenant, namespace, role, codes }) => ({
      tenant: tenant ?? '',
      namespace: namespace ?? '',
      role,
      codes: codes ?? null,
    })),
  };
  const level = levelAt(path);
  const readable = namespaces.filter((each) => may(caller, 'viewer', each)).map(scopePath);
  const needsNoPrefix = path === DEFAULT_PATH && path === scopePath(home);
  return {
    caller,
    level,
    path,
    prefix: needsNoPrefix ? '' : `/tenants/${level.tenant}/namespaces/${level.namespace}`,
    readable,
    canRead: readable.includes(path),
    isAdmin: may(caller, 'admin', level),
    administers: rights.some(({ role }) => role === 'admin'),
    defaultWorkflowMode,
  };
}

const ScopeContext = createContext<PageScope | undefined>(undefined);

export function useScope(): PageScope {
  const scope = use(ScopeContext);
  if (!scope) throw new Error('useScope needs a <Scoped> above it.');
  return scope;
}

/** Shows nothing until it is known who the caller is. */
export function Scoped({ children }: { children: (scope: PageScope) => ReactNode }) {
  const query = useCaller();
  const path = useNamespacePath();
  const scope = query.data && scopeOf(query.data, path);
  // An address that names no namespace leads to one of the caller's own.
  const instead = path === DEFAULT_PATH && !scope?.canRead ? scope?.readable[0] : undefined;
  useLayoutEffect(() => {
    if (instead) goTo(inNamespace(instead, location.hash || '#/'), { replace: true });
  }, [instead]);

  if (scope && !instead) return <ScopeContext value={scope}>{children(scope)}</ScopeContext>;
  return (
    <main>
      <Loaded query={query}>{() => null}</Loaded>
    </main>
  );
}

/** For what would give anyone else a 403. */
export function ForAdmins({ children }: { children: ReactNode }) {
  return useScope().isAdmin ? children : null;
}
