import type { EventType, Publication, Subscription } from '../../../src/client/index.js';
import { isNoticeType } from '../../../src/domain/notice.js';
import { typePatternsOf } from '../../../src/domain/type-patterns.js';
import { useTypesTaken } from '../catalog/types-taken.js';

/** The first of each kind in the catalog, where there is one. */
interface FirstEntries {
  readonly eventType: EventType | undefined;
  readonly publication: Publication | undefined;
  readonly subscription: Subscription | undefined;
}

/** The event type that the first steps use: one that the subscription takes. Undefined while that is not known. */
export function useFirstEventType(first: FirstEntries): { code: string; exists: boolean } | undefined {
  const { eventType, publication, subscription } = first;
  const taken = useTypesTaken(subscription)?.filter((code) => !isNoticeType(code));
  // Nobody can publish a notice, so a subscription that takes nothing else suggests no type.
  const pattern = subscription && typePatternsOf(subscription).find((each) => !each.startsWith('_'));
  if (pattern === undefined) {
    return { code: publication?.eventTypeCode ?? eventType?.code ?? 'orders', exists: eventType !== undefined };
  }
  if (!taken) return undefined;
  const code = taken.find((each) => each === publication?.eventTypeCode) ?? taken[0];
  if (code !== undefined) return { code, exists: true };
  return { code: pattern.replaceAll('*', 'example'), exists: false };
}
