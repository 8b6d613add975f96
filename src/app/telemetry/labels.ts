import type { Namespace } from '../../domain/namespace.js';
import type { SubscriptionName } from '../../domain/telemetry.js';

/** Not `namespace`: on Kubernetes, Prometheus has a label of that name and would rename ours. */
export const NAMESPACE_LABELS = ['tenant', 'tenant_namespace'] as const;
export const SUBSCRIPTION_LABELS = [...NAMESPACE_LABELS, 'subscription'] as const;

export type NamespaceLabels = Record<(typeof NAMESPACE_LABELS)[number], string>;
export type SubscriptionLabels = Record<(typeof SUBSCRIPTION_LABELS)[number], string>;

export function namespaceLabels({ tenant, namespace }: Namespace): NamespaceLabels {
  return { tenant, tenant_namespace: namespace };
}

export function subscriptionLabels(name: SubscriptionName): SubscriptionLabels {
  return { ...namespaceLabels(name), subscription: name.subscriptionCode };
}
