/** Where an entry, event or delivery lives. It maps onto Pulsar's tenant and namespace. */
export interface Namespace {
  readonly tenant: string;
  readonly namespace: string;
}

export const DEFAULT_NAMESPACE: Namespace = { tenant: 'public', namespace: 'default' };

/** The namespace alone, out of anything that lives in one. */
export function namespaceOf({ tenant, namespace }: Namespace): Namespace {
  return { tenant, namespace };
}

export function namespacePath({ tenant, namespace }: Namespace): string {
  return `${tenant}/${namespace}`;
}
