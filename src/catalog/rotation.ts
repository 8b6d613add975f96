import { randomBytes } from 'node:crypto';
import { formerSecretsAt, type SubscriptionFields } from '../domain/catalog.js';

/** Each adds 48 bytes to `webhook-signature`, and many servers refuse a header of 8 KiB. */
export const MAX_FORMER_SECRETS = 10;

/** In the form that Standard Webhooks sets. */
export function generateSigningSecret(): string {
  return `whsec_${randomBytes(32).toString('base64')}`;
}

/**
 * The fields with a new signing secret. The one it replaces signs on for the overlap, and earlier ones until their own
 * end. Beyond the bound, the earlier one that would end first ends now.
 */
export function rotated(fields: SubscriptionFields, overlapInSeconds: number): SubscriptionFields {
  const now = Date.now();
  const replaced = overlapInSeconds > 0 ? [{ secret: fields.signingSecret, until: now + overlapInSeconds * 1000 }] : [];
  const earlier = formerSecretsAt(fields, now).toSorted((one, other) => other.until - one.until);
  const former = [...replaced, ...earlier].slice(0, MAX_FORMER_SECRETS);
  return { ...fields, signingSecret: generateSigningSecret(), formerSigningSecrets: former.length > 0 ? former : null };
}
